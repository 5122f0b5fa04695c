"""A matrix or a list of arrows as it comes out of a document, a program or LaTeX."""

import re

from markovlab.files.tables._cells import Sheet, clean

_ARROW = re.compile(r"(.+?)\s*(?:-+>|=>|[→⟶⇒])\s*(.+?)\s*[\s:=]\s*([-+.\d][^\s:=]*?)[,;]?")
_LATEX = [
    (r"\\[dt]?frac\s*\{([^{}]*)\}\s*\{([^{}]*)\}", r"\1/\2"),
    (r"\\[dt]?frac\s*(\d)(\d)", r"\1/\2"),
    (r"\{,\}", ","),
    (r"\\begin\{(?:array|tabular)\}\{[^{}]*\}|\\(?:begin|end)\{\w+\*?\}", " "),
    (r"\\\\|(?<=[\d)])@(?=[-−\d(])", ";"),  # the end of a row in LaTeX, and in Word's equations
    (r"\\(?:left|right|hline|[,;! \[\]()])|[$&■]", " "),
    (r"\\cdot|\\times", "·"),
    (r"\\%", "%"),
]
_NAMING = re.compile(r"^[^=\n]{1,40}=|\b(?:\w+\.)?(?:array|[Mm]atrix|Fraction|Rational)(?=\()")
_BRACKETS = re.compile(r"[\[\](){}|‖∥│⎛-⎭'\"]")
_NEXT_ROW = re.compile(r"[\])}] ?[,;]? ?(?=[\[({])")
_SPACED_NUMBER = re.compile(r"(?<=\d) ?([/·×*]) ?(?=\d)|(?<=\d) (%)")


def read_pasted(text: str, name: str) -> Sheet:
    """Text whose cells are set apart by spaces, and whose rows by lines, brackets or semicolons.

    >>> read_pasted("P = [0,8 0,2; 1/3 2/3]", "the text").rows
    [['0,8', '0,2'], ['1/3', '2/3']]
    """
    lines = [(number, line) for number, typed in enumerate(text.splitlines(), 1) if (line := clean(typed))]
    sheet = Sheet(name, text=text)
    arrows = [len(line) < 300 and _ARROW.fullmatch(line) for _, line in lines]
    if any(arrows):
        pairs = zip(lines, arrows, strict=True)
        return sheet.fill((n, list(arrow.groups()) if arrow else line.split()) for (n, line), arrow in pairs)
    lines = [(number, _without_markup(line)) for number, line in lines]
    if re.search(r"\[\s*\[", text):
        lines = _rejoined(lines)
    # Semicolons stand between cells if they make the lines square ("0,8; 0,2"), and otherwise end rows.
    counts = [len(line.strip(" ;").split(";")) for _, line in lines if ";" in line]
    in_cells = (len(counts) > 1 and min(counts) > 1) or any(_NEXT_ROW.search(line) for _, line in lines)
    for number, line in lines:
        for row in _NEXT_ROW.split(line):
            for part in [row.replace(";", " ; ")] if in_cells else row.split(";"):
                sheet.add(number, _cells(part, bracketed=row != _BRACKETS.sub("", row)))
    for i in (0, -1) if len(sheet.rows) > 2 else ():
        if _is_prose(sheet.rows[i], sheet.rows[1:] if i == 0 else sheet.rows[:-1], first=i == 0):
            sheet.rows[i] = [" ".join(sheet.rows[i])]
    return sheet


def _is_prose(line: list[str], others: list[list[str]], first: bool) -> bool:
    """Whether the first line is a title such as "Task 3", or the last a note such as "See page 12"."""

    def words(row: list[str]) -> list[str]:
        return [cell for cell in row[:50] if cell[:1].isalpha()]

    if any(word in row[:2] for word in words(line) for row in others):
        return False
    if first:
        return len(line) == 2 and words(line) == line[:1] and line[1].isdigit()
    could_be_edge = len(line) == 3 and len(words(line)) == 2 and len(words(others[-1])) == 2
    return len(words(line)) > 1 and not could_be_edge


def _without_markup(line: str) -> str:
    for pattern, plain in _LATEX:
        line = re.sub(pattern, plain, line)
    line = re.sub(r"(?:Fraction|Rational)\((-?\d+), ?(\d+)\)", r"\1/\2", line)
    line = re.sub(r"\^ ?[{(]([-−+]?\d+)[})]", r"^\1", line)
    return _SPACED_NUMBER.sub(r"\1\2", " ".join(_NAMING.sub("", line).split()))


def _rejoined(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """numpy prints a long row on several lines, within one pair of brackets."""
    whole: list[tuple[int, str]] = []
    for number, line in lines:
        if whole and whole[-1][1].rfind("[") > whole[-1][1].rfind("]"):
            whole[-1] = whole[-1][0], f"{whole[-1][1]} {line}"
        else:
            whole.append((number, line))
    return whole


def _cells(row: str, bracketed: bool) -> list[str]:
    """A comma between digits is a decimal one, unless nothing else parts the numbers or they have points."""
    words = [word for word in _BRACKETS.sub(" ", row).replace(", ", " ").split() if word not in ",;"]
    words = [word.rstrip(",") for word in words]
    if len(words) == 1 or (bracketed and re.search(r"\d\.\d", row)):
        return [cell for word in words for cell in word.split(",")]
    return words
