"""The two tables that chapter 6 shows hold the reference values."""

from pathlib import Path

import nbformat
import pandas as pd
import pytest

TESTS = Path(__file__).parents[1]


@pytest.mark.parametrize("figure", ["utilisation", "checks per repair"])
def test_all_sixteen_values(figure):
    notebook = nbformat.read(TESTS.parent / "course" / "06-relative-frequencies.ipynb", 4)
    (cell,) = (cell for cell in notebook.cells if f'table("{figure}"' in cell.source)
    rows = cell.outputs[0].data["text/plain"].splitlines()[1:]
    shown = [float(value) for row in rows for value in row.split()[-4:]]
    reference = pd.read_csv(TESTS / "reference" / "communication-line.csv")
    assert shown == pytest.approx(reference[figure.replace(" ", "_")].tolist(), rel=1e-9)
