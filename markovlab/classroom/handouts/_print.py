"""From Markdown with LaTeX to PDF, DOCX and HTML, through pandoc and typst. No TeX is involved."""

import html
import io
import json
import os
import re
import shutil
import subprocess
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from itertools import islice
from pathlib import Path
from string import Template
from typing import Any, NamedTuple

from markovlab.wording._errors import MarkovError
from markovlab.wording._language import translator

_HERE = Path(__file__).parent
_NEEDS = {"pdf": ("pypandoc", "typst", "pypdf"), "docx": ("pypandoc",), "html": ("pypandoc",)}
_BATCH = 15  # documents for one pandoc process
_TIME = 946_684_800  # every file is dated 1 January 2000, so that the same sheet has the same bytes


class Picture(NamedTuple):
    png: bytes
    inches: float  # its width on the page


@dataclass(frozen=True)
class Document:
    title: str  # plain text, for the footer and the window
    markdown: str
    pictures: Mapping[str, Picture] = field(default_factory=dict, compare=False)
    secret: bool = False  # every page of its PDF says that it is for the instructor


def require_tools(formats: Sequence[str]) -> None:
    """Refuse, with the command that mends it, a format whose tools aren't installed."""
    lacking = [kind for kind in formats if not all(map(_installed, _NEEDS.get(kind, ())))]
    if lacking:
        raise MarkovError(
            f"writing {' and '.join(lacking)} takes pandoc and typst. Install them from markovlab's folder "
            'with pip install ".[teach]", or ask only for formats that need neither: --format ipynb,moodle.'
        )


def _installed(module: str) -> bool:
    try:
        found = import_module(module)
        return module != "pypandoc" or bool(found.get_pandoc_path())
    except (ImportError, OSError):
        return False


class Printer:
    """Converts documents in a scratch folder. What pandoc can't convert is noted in `complaints`."""

    def __init__(self, scratch: Path, lang: str) -> None:
        self.complaints: set[str] = set()
        self._scratch, self._lang = scratch, lang
        self._stems: dict[Document, str] = {}
        self._pdfs: dict[Document, Path] = {}

    def each(self, documents: Iterable[Document], kind: str) -> Iterator[bytes]:
        """The file of each document in turn."""
        for document in self._converted(documents, "typst" if kind == "pdf" else kind):
            path = self._scratch / f"{self._stems[document]}.{kind}"
            if kind == "pdf":
                path.write_bytes(self._pdf(document))
                self._pdfs[document] = path
            if kind != "html":
                yield path.read_bytes()
            else:
                page = Template((_HERE / "_print.html").read_text(encoding="utf-8"))
                body = path.read_text(encoding="utf-8")
                yield page.substitute(lang=self._lang, title=html.escape(document.title), body=body).encode()

    def joined(self, documents: Sequence[Document], title: str, two_sided: bool) -> bytes:
        """One PDF of them all. Typeset as one, a large class's pages would take a gigabyte."""
        from pypdf import PdfReader, PdfWriter

        for _ in self.each([document for document in documents if document not in self._pdfs], "pdf"):
            pass
        writer, result = PdfWriter(), io.BytesIO()
        for document in documents:
            first, reader = len(writer.pages), PdfReader(self._pdfs[document])
            for page in reader.pages:
                writer.add_page(page)
            if two_sided and len(reader.pages) % 2:  # so that no two students share a leaf
                writer.add_blank_page()
            writer.add_outline_item(title=document.title, page_number=first)
            writer.reset_translation(reader)  # or the writer keeps every reader alive
        writer.add_metadata({"/Title": title})
        writer.write(result)
        return result.getvalue()

    def can_print(self, text: str) -> bool:
        """Whether some font has every letter. Only the archival kind of PDF complains of a lack."""
        import typst

        if all(letter <= "\u024f" or "\u0400" <= letter <= "\u045f" for letter in text):
            return True
        (self._scratch / "letters.typ").write_text(
            f"#set document(date: datetime.today())\n#{_string(text)}", encoding="utf-8"
        )
        try:
            typst.compile(str(self._scratch / "letters.typ"), pdf_standards="a-2b")
        except typst.TypstError:
            return False
        return True

    def _converted(self, documents: Iterable[Document], to: str) -> Iterator[Document]:
        """Each document once pandoc is done with it. Pandoc works while the caller makes and uses others."""
        pool, running, coming = ThreadPoolExecutor(2), [], iter(documents)
        try:
            while batch := list(islice(coming, _BATCH)):
                self._prepare(batch, to)
                running.append(pool.submit(self._convert, batch, to))
            for future in running:
                yield from future.result()
        finally:
            pool.shutdown(cancel_futures=True)

    def _prepare(self, batch: Sequence[Document], to: str) -> None:
        for document in batch:
            self._stems.setdefault(document, str(len(self._stems)))
            for name, picture in document.pictures.items():
                if not (self._scratch / name).exists():
                    (self._scratch / name).write_bytes(picture.png)
        if to == "docx" and not (self._scratch / "reference.docx").exists():
            default = self._pandoc("--print-default-data-file", "reference.docx")
            (self._scratch / "reference.docx").write_bytes(_restyled(default))

    def _convert(self, batch: Sequence[Document], to: str) -> Sequence[Document]:
        job = {
            "to": to,
            "lang": self._lang,
            "widths": {name: picture.inches for d in batch for name, picture in d.pictures.items()},
            "documents": [{"markdown": d.markdown, "path": f"{self._stems[d]}.{to}"} for d in batch],
        }
        self._pandoc("lua", str(_HERE / "_print.lua"), stdin=json.dumps(job).encode())
        return batch

    def _pandoc(self, *arguments: str, stdin: bytes = b"") -> bytes:
        import pypandoc

        done = subprocess.run(
            [pypandoc.get_pandoc_path(), *arguments],
            input=stdin,
            capture_output=True,
            cwd=self._scratch,
            env=os.environ | {"SOURCE_DATE_EPOCH": str(_TIME)},
        )
        said = done.stderr.decode(errors="replace")
        if done.returncode:
            raise MarkovError(
                f'pandoc failed: {said.strip()[:500]}. Renew it with pip install --upgrade ".[teach]".'
            )
        for formula in re.findall(r"Could not convert TeX math (.*?), rendering as TeX", said, re.DOTALL):
            self.complaints.add(" ".join(formula.split()))
        return done.stdout

    @cached_property
    def _compiler(self) -> Any:
        import typst

        shutil.copyfile(_HERE / "_print.typ", self._scratch / "style.typ")
        (self._scratch / "main.typ").touch()
        return typst.Compiler(str(self._scratch / "main.typ"), root=str(self._scratch))

    def _pdf(self, document: Document) -> bytes:
        import typst

        compiler, title = self._compiler, document.title
        _ = translator(self._lang, "handouts")
        band = _string(_("Answers: for the instructor only")) if document.secret else "none"
        lines = [
            '#import "style.typ": sheet',
            f"#set document(title: {_string(title)}, date: none)",
            f'#sheet({_string(title)}, {band}, "{self._lang}", include "{self._stems[document]}.typst")',
        ]
        (self._scratch / "main.typ").write_text("\n".join(lines), encoding="utf-8")
        try:
            return compiler.compile(format="pdf")
        except typst.TypstError as error:
            raise MarkovError(
                f"\"{title}\" can't be typeset: {error}. Look for a formula that typst doesn't know in the "
                "exercise's statement or solution, or ask for another format."
            ) from None


def _string(text: str) -> str:
    """A typst string literal."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _restyled(reference: bytes) -> bytes:
    """Pandoc's model Word file, made like our PDF: A4, a serif face, black headings, ruled tables."""
    sides = ("top", "left", "bottom", "right", "insideH", "insideV")
    rules = "".join(f'<w:{side} w:val="single" w:sz="4" w:space="0" w:color="808080"/>' for side in sides)
    font = "Times New Roman"
    changes = {
        "word/styles.xml": {
            r"<w:rFonts w:asciiTheme[^>]*>": f'<w:rFonts w:ascii="{font}" w:hAnsi="{font}" w:cs="{font}"/>',
            r'(?:<w:i\s*/>\s*<w:iCs\s*/>\s*)?<w:color w:val="0F4761"[^>]*>': "<w:b/>",
            r'(<w:sz(?:Cs)? w:val=)"28"': r'\1"24"',
            r'(<w:sz(?:Cs)? w:val=)"32"': r'\1"28"',
            r'(<w:sz(?:Cs)? w:val=)"40"': r'\1"32"',
            r'w:before="180" w:after="180"': 'w:before="100" w:after="100"',
            r'w:before="36" w:after="36"': 'w:before="60" w:after="60"',
            r'(<w:name w:val="Figure"\s*/>\s*<w:basedOn[^>]*>)': r'\1<w:pPr><w:jc w:val="center"/></w:pPr>',
            r'(<w:tblInd w:w="0" w:type="dxa"\s*/>)': rf"\1<w:tblBorders>{rules}</w:tblBorders>",
        },
        "word/document.xml": {
            r"</w:sectPr>": '<w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1134" w:right="1134" '
            'w:bottom="1134" w:left="1134" w:header="567" w:footer="567" w:gutter="0"/></w:sectPr>'
        },
    }
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(reference)) as old, zipfile.ZipFile(result, "w") as new:
        for member in old.infolist():
            content = old.read(member)
            for pattern, replacement in changes.get(member.filename, {}).items():
                content = re.sub(pattern.encode(), replacement.encode(), content)
            new.writestr(member, content)
    return result.getvalue()
