"""Damaged input gives a model or a MarkovError, in bounded time and memory.

The cases run in a process of their own, which the limits apply to: `python test_fuzz.py FIRST COUNT`.
"""

import io
import random
import subprocess
import sys
import traceback
import warnings
import zipfile
from pathlib import Path

import pytest

resource = pytest.importorskip("resource")

TEXTS = [
    "Transition probabilities (%)\nFrom/To,A,B,D,Total\nA,85,10,5,100\nB,9,72,19,100\nSource: made up",
    "x;ok;partial;total\nok;0;1;5\npartial;2;0;7,5\ntotal;3;4;0",
    "id,next state,current state,mean time,unit\n1,b,a,10,h\n2,a,b,1/2,h",
    "kind: continuous\nstates: up, down\nlam = 1e-3  # per hour\nup -> down: 2*lam\ndown -> up: mu/8",
    r"Q=\frac{1}{2}\begin{pmatrix} -\lambda & \lambda \\ 2 & -2 \end{pmatrix}^T, \lambda = 3",
    "P <- matrix(c(0.8, 0.2, 0.3, 0.7), nrow = 2, byrow = TRUE)",
    "     [,1]\n[1,]  0.8\n[2,]  0.3\n     [,2]\n[1,]  0.2\n[2,]  0.7",
    "Q =\n 1.0e-03 *\n Columns 1 through 2\n -1 1\n 2 -2",
    "P = np.array([[8, 2],\n [3, 7]]) / 10",
    "{'a': {'a': 0.5, 'b': 0.5}, 'b': {'a': 1}}",
    "from  a  b\nto\na  0  2\nb  1  0",
    "rates (exact; states as Python values),1,'a'\n1,0,1/3\n'a',2,0",
    "ФИО;Группа;Вариант\nИванов Пётр;ИВТ-21;3\nЛи Ян;007;4",
]
PIECES = [
    *"\n\n,,;;\t  []{}()\"'\\&|=:#%^*/-.0019aλя½\0",
    "->",
    "1e308",
    "total",
    "from",
    "\\\\",
    "9" * 400,
    "(" * 300,
    " " * 3000,
    "a," * 1500,
    "1 " * 1500,
]


def mutated(text, dice):
    for _ in range(dice.randint(1, 4)):
        at, other = dice.randrange(len(text) + 1), dice.choice(TEXTS)
        piece = dice.choice(
            [dice.choice(PIECES), dice.choice(PIECES), "", other[dice.randrange(len(other)) :][:20]]
        )
        text = text[:at] + piece + text[at + dice.choice([0, 0, 1, 3, 15]) :]
    return text


def damaged(content, dice):
    if content.startswith(b"PK") and dice.random() < 0.8:  # past the checksums, into the XML
        with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
            for name in old.namelist():
                part = old.read(name)
                new.writestr(name, damaged(part, dice) if "sheet1" in name or "content.x" in name else part)
        return out.getvalue()
    data = bytearray(content)
    for _ in range(dice.randint(1, 4)):
        data[dice.randrange(len(data))] = dice.choice([0, 1, 255, 57, dice.randrange(256)])
    return bytes(data)


def fuzz(first, count):
    import signal

    import xlwt

    import markovlab as ml
    from markovlab.classroom._roster import read_roster
    from markovlab.files.tables._read import Upload
    from markovlab.files.tables._write import xlsx_bytes

    book = xlwt.Workbook()
    page = book.add_sheet("Q")
    for k, value in enumerate([0, 1.5, "2", 0]):
        page.write(k // 2, k % 2, value)
    book.save(xls := io.BytesIO())
    ods = Path(__file__).parent / "tables/libreoffice/made-up-roster.ods"
    books = [xls.getvalue(), xls.getvalue(), xlsx_bytes({"Q": [[0, 1.5], [2, 0]]}), ods.read_bytes()]
    ml.read_chain(TEXTS[3])  # so that loading libraries counts against no case

    def too_slow(*_):
        raise KeyboardInterrupt

    signal.signal(signal.SIGVTALRM, too_slow)
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", UserWarning)
    for seed in range(first, first + count):
        dice = random.Random(seed)
        content = (
            damaged(dice.choice(books), dice) if seed % 8 == 0 else mutated(dice.choice(TEXTS), dice).encode()
        )
        options = dice.choice(
            [
                {},
                {},
                {"kind": "discrete"},
                {"kind": "continuous"},
                {"normalize": True},
                {"columns": True},
                {"columns": (1, 2, 3)},
            ]
        )
        signal.setitimer(signal.ITIMER_VIRTUAL, 5)
        try:
            if seed % 7:
                ml.read_chain(Upload("t", content), **options)
            else:
                read_roster(Upload("t", content), [], [])
        except ml.MarkovError:
            pass
        except (Exception, KeyboardInterrupt):  # noqa: BLE001
            print(seed, options, content[:200], traceback.format_exc(limit=-2))


def test_nothing_but_markov_errors_comes_out():
    run = subprocess.run([sys.executable, __file__, "0", "1000"], capture_output=True, text=True, check=False)
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")


if __name__ == "__main__":
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
    fuzz(*map(int, sys.argv[1:]))
