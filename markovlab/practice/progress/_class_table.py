"""The class's progress, from the files that students hand in."""

import json
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from markovlab.files.tables._read import read_bytes
from markovlab.files.tables._write import csv_text
from markovlab.files.work._record import parse
from markovlab.practice.progress._standing import Standing, course
from markovlab.wording._errors import MarkovError, warn
from markovlab.wording._markdown import escape, table, to_terminal

_MOST_SLIPS, _WIDEST = 3, 40


def _paths(given: Sequence[str | os.PathLike[str]]) -> Iterator[Path]:
    for path in map(Path, given):
        found = sorted(path.rglob("*.json")) if path.is_dir() else [path]
        yield from (x for x in found if x == path or not any(p[0] == "." for p in x.relative_to(path).parts))


def _row(path: Path, standing: Standing) -> dict[str, Any]:
    last = standing.tries and datetime.fromtimestamp(standing.tries[-1].time, UTC).date().isoformat()
    return {
        "student": standing.name or path.stem,
        **{f"{n} (of {len(pieces)})": sum(x.done for x in pieces) for n, pieces in standing.lessons.items()},
        "exercises": len({piece.group for piece in standing.variants if piece.done}),
        "last answer": last or "",
        "recurring slips": ", ".join(f"{slip} ×{len(x)}" for slip, x in standing.recurring().items()),
        "file": str(path),
    }


def _short(value: object) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in str(value))
    return escape(text if len(text) <= _WIDEST else f"{text[: _WIDEST - 1]}…")


def _for_terminal(rows: list[dict[str, Any]], standings: list[Standing]) -> str:
    lessons = standings[0].lessons
    header = ["student", *lessons, "exercises", "last answer", "recurring slips"]
    body = [["(tasks in all)", *(len(pieces) for pieces in lessons.values()), "", "", ""]]
    body += [list(row.values())[:-1] for row in rows]
    parts = [table(header, [list(map(_short, row)) for row in body], f"l{'r' * len(lessons)}rll")]
    if common := Counter(slip for standing in standings for slip in standing.slips()).most_common(
        _MOST_SLIPS
    ):
        each = (f"{_short(slip)} ({count} of {len(rows)})" for slip, count in common)
        parts.append(f"Slips that most students made: {', '.join(each)}.")
    return to_terminal("\n\n".join(parts))


def class_table(files: Sequence[str | os.PathLike[str]], format: str = "table") -> str:
    """A row for each file. One that cannot be read is passed over with a warning."""
    outline, read = course(), []
    for path in dict.fromkeys(_paths(files)):
        try:
            standing = Standing(parse(read_bytes(path).content, str(path))[0], outline)
        except MarkovError as error:
            warn(str(error))
        else:
            read.append((_row(path, standing), standing))
    if not read:
        raise MarkovError(
            'no file of work was read. Students get theirs from "Download my work" in ml.progress().'
        )
    read.sort(key=lambda pair: pair[0]["student"].casefold())
    rows = [row for row, _ in read]
    for name, count in Counter(row["student"] for row in rows).items():
        if count > 1:
            warn(
                f"{count} files have the name {name[:_WIDEST]!r}. Each has a row; --format csv names the "
                "files."
            )
    if format == "json":
        return json.dumps(rows, indent=1)
    if format == "csv":
        return csv_text([list(rows[0]), *(list(row.values()) for row in rows)])
    return _for_terminal(rows, [standing for _, standing in read])
