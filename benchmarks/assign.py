"""What `markovlab assign` costs: 300 students beside 30, and 30 students' PDFs beside bare pandoc and typst.

    python benchmarks/assign.py [EXERCISE,EXERCISE...]

Every run is a new process, timed with the processes that it starts; memory is the peak of their sum. The
command writes PDF: a sheet and a solution for each student, the combined sheets, tickets and the key. The
bare run is handed the finished Markdown and pictures of the same pages (all but the key), and makes
one PDF of them with one call of pandoc and one of typst. "Typesetting" is our step from that same Markdown to
all 61 PDF files.

Targets: 300 students cost at most 11 times 30, in under 1 GB; 30 students' PDFs at most 3 times the bare run.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from markovlab.classroom._manifest import read_manifest
from markovlab.classroom.handouts._sheets import Problem, Sheets
from markovlab.classroom.handouts._tickets import ticket_documents
from markovlab.practice.bank._exercise import load

EXERCISES = "three-cars,birth-death,airport-arrivals"

BARE = """
import pypandoc, typst
pypandoc.convert_file("pages.md", "typst", "commonmark+pipe_tables+tex_math_dollars+raw_attribute",
                      outputfile="pages.typ")
typst.compile("pages.typ", output="pages.pdf")
"""
TYPESETTING = """
import pickle
from pathlib import Path
from markovlab.classroom.handouts._print import Printer
sheets, solutions = pickle.loads(Path("pages.pickle").read_bytes())
printer = Printer(Path.cwd(), "en")
pdfs = [*printer.each(sheets + solutions, "pdf"), printer.joined(sheets, "all", two_sided=False)]
for number, pdf in enumerate(pdfs):
    Path(f"{number}.pdf").write_bytes(pdf)
"""


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float


def measure(what: str, folder: Path, *arguments: str) -> Cost:
    before, begin, peak = os.times(), time.perf_counter(), 0
    with psutil.Popen([sys.executable, *arguments], cwd=folder, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):  # a process may end while it is being looked at
                peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(True))))
            time.sleep(0.05)
    if process.returncode:
        sys.exit(f"{what} failed")
    after = os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    cost = Cost(time.perf_counter() - begin, cpu, peak / 2**20)
    print(f"{what:<28}{cost.wall:8.1f}{cost.cpu:8.1f}{cost.megabytes:8.0f}", flush=True)
    return cost


def save_pages(assignment: Path, folder: Path) -> None:
    manifest = read_manifest(assignment)
    problems = {
        task.name: {label: Problem(load(task.name).variant(label), manifest.lang) for label in task.keys}
        for task in manifest.tasks
    }
    sheets = Sheets(manifest, problems)
    pages = [[make(student) for student in manifest.students] for make in (sheets.sheet, sheets.solution)]
    (folder / "pages.pickle").write_bytes(pickle.dumps(pages))
    documents = [*pages[0], *pages[1], *pages[0], *ticket_documents(sheets, True)]
    markdown = "\n```{=typst}\n#pagebreak()\n```\n\n".join(document.markdown for document in documents)
    rule = "```{=typst}\n#let horizontalrule = line(length: 100%)\n```\n\n"  # between tickets
    (folder / "pages.md").write_text(rule + markdown, encoding="utf-8")
    for document in documents:
        for name, picture in document.pictures.items():
            (folder / name).write_bytes(picture.png)


def main(exercises: str = EXERCISES) -> None:
    print(f"{exercises}\n{'':<28}{'wall, s':>8}{'CPU, s':>8}{'MB':>8}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        command = ["-m", "markovlab", "assign", "--exercises", exercises, "--format", "pdf"]
        smalls, bares = [], []
        for out in "abc":  # short runs are noisy: take turns, and keep the best of each
            smalls.append(measure("30 students", folder, *command, "--count", "30", "--out", out))
            save_pages(folder / out, folder)
            bares.append(measure("bare pandoc and typst", folder, "-c", BARE))
        small, bare = min(smalls), min(bares)
        ours = measure("typesetting", folder, "-c", TYPESETTING)
        large = measure("300 students", folder, *command, "--count", "300", "--out", "300")
    for what, cost, base in [
        ("300 / 30 students", large, small),
        ("30 students / bare", small, bare),
        ("typesetting / bare", ours, bare),
    ]:
        print(f"{what:<28}{cost.wall / base.wall:8.2f}{cost.cpu / max(base.cpu, 1e-9):8.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
