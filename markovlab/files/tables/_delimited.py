"""Text files: which encoding, which delimiter."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from markovlab.files.tables._cells import MOST_CELLS, MOST_CHARACTERS, Sheet, clean, too_many_cells
from markovlab.wording._errors import MarkovError

DELIMITERS = "\t;|,"  # a comma comes last, since numbers and names hold commas too

# A spreadsheet would run text that starts so; an apostrophe before it is the usual guard.
FORMULA_START = re.compile(r"'*\s*[=+\-@]")

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ("cp1251", "cp1252", "cp866", "koi8-r", "mac-cyrillic")
_SAMPLE = 200_000
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_CYRILLIC = re.compile("[а-яёіїєґў]+", re.IGNORECASE)
_PUNCTUATION = re.compile("[\xa0\xad«»„“”‘’–—…№°·×±€•´]|§(?![^\\W\\d])")
_DECLARED = re.compile(r'\A\s*"?sep=(.)"?[\t;,]*(?=[\r\n])', re.IGNORECASE)
_QUOTED = re.compile(r'(?<![^\s;,|])"(?:[^"]|"")*+"')
_FENCE = re.compile(r"^```\w*(?=\r?$)", re.MULTILINE)
_RULE = re.compile(r":-+:?|-+:|-{3,}")  # under the header of a Markdown table
_RESAVE = 'Save it again as "CSV UTF-8" or as XLSX.'


def decode(content: bytes, name: str) -> str:
    """The text of a file in Unicode, or in a Russian or Western code page.

    >>> decode("Пётр".encode("cp1251"), "a.csv"), decode("Søren".encode("cp1252"), "a.csv")
    ('Пётр', 'Søren')
    """
    encoding = next((_MARKS[mark] for mark in _MARKS if content.startswith(mark)), None)
    # UTF-16 has a null beside each delimiter; a single one in a longer file is a stray.
    if encoding is None and content[:_SAMPLE].rstrip(b"\0").count(0) > (len(content) > 40):
        even, odd = content[0:_SAMPLE:2].count(0), content[1:_SAMPLE:2].count(0)
        if min(even, odd) * 10 > max(even, odd):
            raise _not_text(name)
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if _CONTROL.search(content[:_SAMPLE].decode("latin-1")) and not encoding:
            raise _not_text(name) from None
        # Several letters of valid UTF-8 are no accident: the file was joined from two, or cut short.
        if encoding or re.search("[А-я]{4}|[a-z][à-ÿ][a-z]", content.decode("utf-8", "replace")):
            line = content.count(b"\n", 0, error.start) + 1
            raise MarkovError(f"{name}, line {line}: the encoding changes or breaks off. {_RESAVE}") from None
        text = content.decode(_code_page(content, name))
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if control := _CONTROL.search(text):
        if len(_CONTROL.findall(text[:2000])) > 20:
            raise _not_text(name)
        line = text.count("\n", 0, control.start()) + 1
        raise MarkovError(f"{name}, line {line} holds the control character {control[0]!r}. Remove it.")
    return text


def _not_text(name: str) -> MarkovError:
    return MarkovError(f"{name} is neither text nor a spreadsheet. Save the table as CSV, XLSX or ODS.")


def _code_page(content: bytes, name: str) -> str:
    """The code page in which the words look most like words. General detectors fail on a few short names."""
    letters = bytes(sorted(set(content) - set(range(128))))
    start = max(0, min(content.find(letter) for letter in letters) - 100)
    scores = {}
    for page in _CODE_PAGES:
        if "\ufffd" not in letters.decode(page, "replace"):
            sample = _PUNCTUATION.sub(" ", content[start : start + _SAMPLE].decode(page))
            words = [word for word in _WORD.findall(sample) if not word.isascii()]
            # The Windows pages are far the commonest, so the others must win clearly.
            scores[page] = sum(map(_likeness, words)) - (
                0 if page.startswith("cp125") else 3 + len(words) / 2
            )
    best = max(scores, key=scores.__getitem__)
    if scores[best] < 0:
        raise MarkovError(
            f"{name} is not in UTF-8, UTF-16, Windows-1251 or Windows-1252, and its encoding can't be told. "
            + _RESAVE
        )
    return best


def _likeness(word: str) -> float:
    """Positive for what could be a Russian or a Western word, negative for a jumble."""
    foreign = sum(not letter.isascii() for letter in word)
    if not word.isalpha():
        return -3 * foreign
    if not (word.islower() or word.isupper() or word.istitle() or word[2:].istitle() or word[:-1].isupper()):
        return -foreign / 2
    if cyrillic := "".join(_CYRILLIC.findall(word)):
        if len(word) - foreign >= foreign or len(cyrillic) < foreign:
            return -foreign
        return sum(1.5 if letter in "оеаинтсрвл" else 0.5 for letter in cyrillic.lower())
    return foreign / 2 if foreign <= len(word) / 2 + 1 and foreign < max(len(word), 2) else -foreign


def read_text(text: str, name: str) -> Sheet:
    """Delimited text as a sheet."""
    if declared := _DECLARED.match(text):
        return split_text(text, name, declared[1])
    sample = _QUOTED.sub("x", text[:_SAMPLE]).splitlines()
    scores = {delimiter: _evenness(sample, delimiter) for delimiter in DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    return split_text(text, name, best if scores[best] else None)


def _evenness(lines: list[str], delimiter: str) -> int:
    """How many lines the delimiter splits, and splits alike."""
    widths: Counter[int] = Counter()
    for line in lines:
        row = line.split(delimiter)
        # A tab at the end of a line, or beside another delimiter, is only padding.
        padding = delimiter == "\t" and (not any(row[1:]) or row[0].endswith((",", ";")))
        if len(row) > 1 and not padding:
            widths[len(row)] += 1
    if not widths:
        return 0
    return widths.total() + max(widths.values()) + 2 * (delimiter != "," and widths.total() > 1)


def split_text(text: str, name: str, delimiter: str | None) -> Sheet:
    """Text split at one delimiter, or at none."""
    if text.count(delimiter or "\n") + max(text.count("\n"), text.count("\r")) > MOST_CELLS + 1:
        raise too_many_cells(name)
    body = _DECLARED.sub("", text, count=1)
    if body.lstrip().startswith("```"):
        body = _FENCE.sub("", body)
    sheet = Sheet(name, text=text, delimiter=delimiter)
    guarded = "'" in body
    for line, row in _rows(body, name, delimiter or "\x1f"):
        cells = [clean(cell) for cell in row]
        if guarded:
            cells = [cell[1:] if cell[:1] == "'" and FORMULA_START.match(cell) else cell for cell in cells]
        if not (delimiter == "|" and all(_RULE.fullmatch(cell) for cell in cells if cell)):
            sheet.add(line, cells)
    return sheet


def _rows(text: str, name: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = io.StringIO(text, newline="").readlines()
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    while (first := reader.line_num) < len(lines):
        try:
            row = next(reader)
        except csv.Error as error:
            if reader.line_num > first + 1 or "end of data" in str(error):
                raise MarkovError(
                    f'{name}, line {first + 1}: a quotation mark (") is opened and not closed. '
                    "Close it or remove it."
                ) from None
            if "field limit" in str(error):
                raise _too_long(name, first + 1) from None
            # Text after a closing quote, as in `"Bob" Smith`, harms nothing outside its own line.
            row = next(csv.reader([lines[first]], delimiter=delimiter, skipinitialspace=True))
        if (len(lines[first]) > MOST_CHARACTERS or reader.line_num > first + 1) and any(
            len(cell) > MOST_CHARACTERS for cell in row
        ):
            raise _too_long(name, first + 1)
        yield first + 1, row


def _too_long(name: str, line: int) -> MarkovError:
    return MarkovError(
        f"{name}, line {line}: a cell has more than {MOST_CHARACTERS:,} characters, which is the limit. "
        "Check that the file is a table, with commas, semicolons or tabs between its cells."
    )


def as_column(sheet: Sheet) -> Sheet:
    """A text file read as one column, so that "Smith, John" stays whole."""
    return sheet if sheet.text is None else split_text(sheet.text, sheet.name, None)
