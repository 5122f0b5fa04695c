import json
import subprocess
import sys

SESSION = r"""
import json, re
from IPython.core.interactiveshell import InteractiveShell

shell, shown = InteractiveShell.instance(), []
shell._showtraceback = lambda kind, error, lines: shown.append(re.sub(r"\x1b\[[\d;]*m", "", "\n".join(lines)))
shell.run_cell("import markovlab as ml\ndef car(p):\n    return ml.DiscreteChain([[p, 0.2], [0.9, 0.1]])")
for cell in ("x = 1\ncar(0.7)", "%tb", "car(0.6)", "1 / 0"):
    shell.run_cell(cell)
print(json.dumps(shown))
"""


def test_a_notebook_shows_the_users_lines_and_the_sentence_and_the_rest_on_request(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    done = subprocess.run([sys.executable, "-c", SESSION], capture_output=True, text=True, check=True)
    short, whole, next_one, other = json.loads(done.stdout.splitlines()[-1])
    lines = short.splitlines()
    assert len(lines) == 5 and ".py" not in short
    assert lines[0].endswith("line 2") and lines[1] == "    car(0.7)"
    assert lines[2].endswith("line 3, in car") and "ml.DiscreteChain" in lines[3]
    assert lines[4].startswith("MarkovError: ") and "0.9" in lines[4]
    assert "_matrices.py" in whole
    assert len(next_one.splitlines()) == 5
    assert "Traceback" in other
