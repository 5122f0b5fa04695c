"""The command as a shell sees it: streams, status and messages."""

import csv
import errno
import json
import os
import subprocess
import sys
import warnings
from importlib.metadata import version
from pathlib import Path

import pytest
from click.testing import CliRunner

from markovlab.cli import main

COMMAND = [sys.executable, "-m", "markovlab"]


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))


def run(line, **options):
    return CliRunner().invoke(main, line, catch_exceptions=False, **options)


def test_version():
    assert run("--version").stdout == f"markovlab {version('markovlab')}\n"


def test_the_manual_names_every_command_and_option():
    manual = (Path(__file__).parent.parent / "docs" / "commands.md").read_text(encoding="utf-8")
    for name, command in main.commands.items():
        section = manual.split(f"\n## {name}\n")[1].split("\n## ")[0]
        options = [word for option in command.params for word in option.opts if word.startswith("--")]
        assert [word for word in options if word not in section] == []


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("answers no-such-exercise", "no-such-exercise"),
        ("answers three-cars --format xml", "xml"),
        ("answers three-cars --table missing.csv", "missing.csv"),
        ("assign missing.csv --exercises three-cars --out out", "missing.csv"),
        ("assign --exercises three-cars --out out", "--count"),
        ("grade nowhere taken", "nowhere"),
        ("solve missing.csv", "missing.csv"),
        ("solve taken --columns a,b,c --by-columns", "give one"),
        ("lab taken --copy-only", "is a file"),
        ("lab taken/inside --copy-only", "taken"),
        ("site taken", "is a file"),
    ],
)
def test_a_mistake_gives_a_message_and_a_status(line, words):
    Path("taken").write_text("text")
    result = run(line)
    assert result.exit_code in (1, 2) and result.stdout == ""
    assert "Error: " in result.stderr and words in result.stderr


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (OSError(errno.ENOSPC, "No space left", "key.csv"), 1, "Error: key.csv: No space left.\n"),
        (MemoryError(), 1, "Error: there is not enough memory for this.\n"),
        (KeyboardInterrupt(), 130, "\nInterrupted.\n"),
    ],
)
def test_trouble_from_the_system_gives_no_traceback(monkeypatch, error, status, message):
    def fail():
        raise error

    monkeypatch.setattr(main.commands["exercises"], "callback", lambda lang: fail())
    result = run("exercises")
    assert (result.exit_code, result.stderr) == (status, message)


@pytest.mark.filterwarnings("always")
def test_a_warning_is_one_plain_line(monkeypatch):
    monkeypatch.setattr(
        main.commands["exercises"], "callback", lambda lang: warnings.warn("few", stacklevel=1)
    )
    result = run("exercises")
    assert (result.exit_code, result.stdout, result.stderr) == (0, "", "Warning: few\n")


def test_solve_reads_standard_input():
    result = run("solve - --format json", input="0,8 0,2\n0,6 0,4\n")
    assert json.loads(result.stdout)["stationary"] == pytest.approx({"S1": 0.75, "S2": 0.25})


def test_copy_only_reports_to_standard_error():
    result = run("lab --copy-only")
    assert result.stdout == "" and "Copied the course" in result.stderr
    assert Path("markovlab-course/00-start-here.ipynb").is_file()


def test_a_file_gets_utf_8_whatever_the_console():
    Path("car.csv").write_text("from,to,value\nцех,путь,2\nпуть,цех,3\n", encoding="utf-8")
    env = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert "путь" in subprocess.check_output([*COMMAND, "solve", "car.csv"], env=env).decode("utf-8")


def test_a_reader_that_has_gone_is_no_error():
    read, write = os.pipe()
    os.close(read)
    result = subprocess.run([*COMMAND, "exercises"], stdout=write, stderr=subprocess.PIPE)
    os.close(write)
    assert result.stderr == b""


ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def in_ascii(*command, **options):
    done = subprocess.run(command, env=os.environ | ASCII, capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_commands_take_any_name_in_an_ascii_locale():
    Path("список.csv").write_text("name,variant\nИванов Иван,407\n", encoding="utf-8")
    options = ["--exercises", "three-cars", "--format", "ipynb", "--lang", "ru", "--title", "Цепи"]
    assert "неделя" in in_ascii(*COMMAND, "assign", "список.csv", "--out", "неделя", *options)
    assert "Цепи" in Path("неделя/students/Иванов_Иван.ipynb").read_text(encoding="utf-8")
    answer = "student,exercise,question,answer\nИванов Иван,three-cars,p1,0.015625\n"
    Path("ответы.csv").write_text(answer, encoding="utf-8")
    in_ascii(*COMMAND, "grade", "неделя", "ответы.csv")
    (row,) = csv.DictReader(Path("неделя/marks.csv").read_text(encoding="utf-8-sig").splitlines())
    assert row["three-cars p1"] == "1"
    assert [path.stem for path in Path("неделя/feedback").iterdir()] == ["Иванов_Иван"]
    chain = "from,to,rate\nцех,путь,2\nпуть,цех,3\n"
    assert "p(1), start цех" in in_ascii(*COMMAND, "solve", "-", "--start", "цех", "--at", "1", input=chain)
    in_ascii(*COMMAND, "lab", "курс", "--copy-only")
    assert Path("курс/00-start-here.ipynb").is_file()


def test_a_program_assigns_and_grades_in_an_ascii_locale():
    Path("roster.csv").write_text("name\nИванов Иван\n", encoding="utf-8")
    program = (
        "import markovlab as ml; ml.assign('roster.csv', 'three-cars', 'hw', formats='ipynb');"
        "print(ascii(ml.grade('hw', ['hw/students']).summary))"
    )
    assert ascii("Иванов_Иван.ipynb has no answers")[1:-1] in in_ascii(sys.executable, "-c", program)
    assert [path.stem for path in Path("hw/feedback").iterdir()] == ["Иванов_Иван"]
