"""Finding the columns of a class list: by the instructor's word, by their headers, or by what they hold."""

import re
from collections.abc import Mapping, Sequence

from markovlab.classroom._people import CANVAS_ID
from markovlab.files.tables._cells import Sheet, column_letters, excerpt
from markovlab.files.tables._headers import Records, fold
from markovlab.wording._errors import MarkovError, listed, quoted

_DEEPEST = 200  # rows in which a header may stand
_NAME_WORD = re.compile(
    r"^фио|фио$|фамили|студент|обучающ|обучаем|учащ|слушател|ученик|name|student|learner|participant"
)
_OTHER_WORD = re.compile(
    r"преподав|руковод|куратор|родител|подпис|номер|билет|книжк|teacher|tutor|supervis|advis|parent|user|file"
    r"|number|id$"
)
_ID_WORD = re.compile(
    r"id$|idnumber|identif|login|username|логин|идентификатор|билет|книжк|зачетк|шифр|табельн"
)
_PERSON = re.compile(r"[^\W\d_][^\W\d_'’.-]*(?:(?:[ .,'’-]+)[^\W\d_]+){1,7}\.?")
_EMAIL = re.compile(r"[^@\s]+@[^@\s]+\.[^@\s]+")
_ALIASES = {"book": "record book", "id": "record book", "firstname": "first name", "lastname": "surname"}


def is_name(text: str) -> bool:
    """Whether this looks like someone's name.

    >>> [is_name(text) for text in ("Иванов И. И.", "Lee, Ann", "не сдал", "ИУ5-31Б")]
    [True, True, False, False]
    """
    capitals = sum(not word[0].islower() for word in re.findall(r"[^\W\d_]+", text[:200]))
    return len(text) < 80 and capitals > 1 and " " in text and bool(_PERSON.fullmatch(text))


def _says_name(text: str) -> bool:
    word = fold(text)
    return bool(_NAME_WORD.search(word)) and not _OTHER_WORD.search(word)


def _cell(sheet: Sheet, i: int, j: int) -> str:
    return sheet.cell(i, j).shown


def rename_columns(sheets: Sequence[Sheet], chosen: Mapping[str, str], keys: Sequence[str]) -> None:
    """Head each chosen column with its key. A column is given by its header, or by its letter."""
    known = {fold(key): key for key in keys} | _ALIASES
    rows: dict[Sheet, int] = {}
    by_letter = []
    for name, header in chosen.items():
        if fold(name) not in known:
            raise MarkovError(
                f"--column {quoted(name)} is no column of a class list. They are {listed(keys)}."
            )
        key, wanted, found = known[fold(name)], fold(header) or header, False
        for sheet in sheets:
            top = [rows[sheet]] if sheet in rows else range(len(sheet.rows[:_DEEPEST]))
            places = [
                (i, j) for i in top for j, text in enumerate(sheet.rows[i]) if (fold(text) or text) == wanted
            ]
            if places:
                rows[sheet], found = places[0][0], True
                _head(sheet, *places[0], key)
        if not found and not re.fullmatch("[A-Z]{1,2}", header):
            widest = max(sheets[0].rows[:20], key=lambda row: sum(map(bool, row)))
            raise MarkovError(
                f"{sheets[0].name} has no column headed {excerpt(header)}; it has "
                f"{', '.join(excerpt(text, 25) for text in widest[:12] if text)}. Give one of these, or a "
                "letter."
            )
        by_letter += [(key, header)] * (not found)
    for sheet in sheets:
        for key, letter in by_letter:
            j = next(j for j in range(27 * 26) if column_letters(j) == letter)
            if sheet not in rows:
                runs = _name_columns(sheet)
                rows[sheet] = _header_row(sheet, *next(iter(runs.items()))) if runs else 0
            _head(sheet, rows[sheet], j, key)


def _head(sheet: Sheet, i: int, j: int, key: str) -> None:
    row = sheet.rows[i]
    row[:] = [f"other {text}" if text == key else text for text in row] + [""] * (j + 1 - len(row))
    row[j] = key


def _name_columns(sheet: Sheet) -> dict[int, int]:
    """The columns that mostly hold different people's names, each with the row of its first."""
    found, counts, top = {}, {}, sheet.rows[: 2 * _DEEPEST]
    for j in range(min(max(map(len, top)), 50)):
        texts = {i: text for i in range(len(top)) if (text := _cell(sheet, i, j))}
        header = next((i for i, text in texts.items() if _says_name(text) and not _is_title(sheet, i)), -1)
        names = [i for i, text in texts.items() if i > header and is_name(text)]
        below = sum(i >= names[0] for i in texts) if names else 1
        if len({texts[i] for i in names}) > 0.6 * below:
            found[j], counts[j] = names[0], len(names)
    return {j: first for j, first in found.items() if 2 * counts[j] > max(counts.values())}


def _is_title(sheet: Sheet, i: int) -> bool:
    return sum(map(bool, sheet.rows[i])) == 1 and any(
        sum(map(bool, row)) > 1 for row in sheet.rows[i + 1 : i + 4]
    )


def _header_row(sheet: Sheet, j: int, first: int) -> int:
    """The row that heads a column of names. A list that has none is given an empty one."""
    above = [i for i in range(first) if any(map(str.isalpha, _cell(sheet, i, j))) and not _is_title(sheet, i)]
    if worded := [i for i in above if _says_name(_cell(sheet, i, j))]:
        return worded[0]
    if above and first - above[-1] <= 3 and not is_name(_cell(sheet, above[-1], j)):
        return above[-1]
    width = max(sheet.widths[first:])
    sheet.rows.insert(first, [f"column {column_letters(k)}" for k in range(width)])
    sheet.widths.insert(first, width)
    sheet.lines.insert(first, sheet.lines[first])
    return first


def head_names(sheets: Sequence[Sheet], warnings: list[str], only_worded: bool) -> bool:
    """Head the column of names in sheets where no known header does. Says whether there was one."""
    done = False
    for sheet in sheets:
        columns = _name_columns(sheet)
        worded = {
            j: first
            for j, first in columns.items()
            if any(_says_name(_cell(sheet, i, j)) for i in range(first))
        }
        if not (columns := worded or ({} if only_worded else columns)):
            continue
        if len(columns) > 1:
            letters = list(map(column_letters, columns))
            raise MarkovError(
                f"{sheet.place} has names in the columns {' and '.join(letters)}. Say which holds the "
                f"students, as in --column name={letters[0]}."
            )
        ((j, first),) = columns.items()
        i = _header_row(sheet, j, first)
        if not worded:
            warnings.append(
                f"{sheet.place}: the students' names were taken from column {column_letters(j)}, from "
                f"{excerpt(_cell(sheet, max(first, i + 1), j))} on. --column name=HEADER chooses another."
            )
        _head(sheet, i, j, "name")
        done = True
    return done


def identifier_columns(table: Records) -> dict[int, str]:
    """The headers of the columns that tell one student from another. Emails are known by their look."""
    found = {}
    named = {j for key, j in table.columns.items() if key not in ("record book", "email")}
    for j, header in enumerate(table.header):
        texts = [record.cells[j].shown for record in table if record.cells[j]]
        if j in named or not header or not texts:
            continue
        if "email" not in table and sum(bool(_EMAIL.fullmatch(text)) for text in texts) > 0.8 * len(texts):
            table.columns["email"] = j
        coded = [
            text
            for text in texts
            if re.fullmatch(r"(?=.*[\d@])[\w@./+-]{4,}", text) and not re.fullmatch(r"\d+[./]\d+", text)
        ]
        if (
            _ID_WORD.search(fold(header))
            or j in table.columns.values()
            or len(set(coded)) > max(0.8 * len(table), 2)
        ):
            found[j] = header
    # A column "ID" of any other list is not Canvas's own number, and there it would mean a stranger.
    if table.header[:2] == ["Student", "ID"] and "Section" in table.header and 1 in found:
        found[1] = CANVAS_ID
    return found
