"""Bring a translation catalogue in line with the sources whose messages it holds.

    python tools/update_catalogue.py solutions markovlab/explain/*/_*.py

New messages get an empty translation, and those that the sources no longer have are dropped.
"""

from pathlib import Path

import click
from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po, write_po

from markovlab.wording._language import LANGUAGES, LOCALE


def updated(old: Catalog, sources: tuple[Path, ...]) -> Catalog:
    new = Catalog(locale=old.locale, project="markovlab", fuzzy=False)
    for source in sources:
        for _line, message, _comments, _context in extract_from_file("python", source):
            known = old.get(message)
            blank = "" if isinstance(message, str) else ("",) * new.num_plurals
            new.add(message, known.string if known else blank)
    return new


def save(catalogue: Catalog, path: Path) -> None:
    """Write with a header that has no dates, so that the file changes only when a message does."""
    header = [
        f"Language: {catalogue.locale}",
        "Content-Type: text/plain; charset=utf-8",
        f"Plural-Forms: {catalogue.plural_forms}",
    ]
    with path.open("wb") as file:
        file.write(('msgid ""\nmsgstr ""\n' + "".join(f'"{line}\\n"\n' for line in header) + "\n").encode())
        write_po(file, catalogue, width=110, omit_header=True)


@click.command(help=__doc__)
@click.argument("domain")
@click.argument(
    "sources", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False, path_type=Path)
)
def main(domain: str, sources: tuple[Path, ...]) -> None:
    for lang in LANGUAGES[1:]:
        path = LOCALE / lang / f"{domain}.po"
        old = Catalog(locale=lang)
        if path.exists():
            with path.open("rb") as file:
                old = read_po(file, locale=lang)
        new = updated(old, sources)
        path.parent.mkdir(exist_ok=True)
        save(new, path)
        missing = sum(not (all(m.string) if m.pluralizable else m.string) for m in new if m.id)
        click.echo(f"{lang}/{path.name}: {len(new)} messages, {missing} to translate")


if __name__ == "__main__":
    main()
