import pytest

import markovlab as ml
from markovlab.practice import _verdicts
from markovlab.practice.tasks import _lesson

CODE = """
import markovlab as ml
from markovlab.practice.tasks import _ask as ask

UP, DOWN = ask.names("up", "down")
CAR = ml.DiscreteChain([[0.8, 0.2], [0.9, 0.1]], states=[UP, DOWN])


def share():
    return {
        "p": ask.vector(CAR.stationary(), slips={"start": [1, 0]}),
        "best": ask.choice("more"),
        "fail": 0.2,
        "steps": lambda lang: ml.explain.stationary(CAR, lang=lang),
    }


def double():
    def double(x):
        return 2 * x

    return ask.function(double, [2, 3])


def guess():
    return ask.prediction(lambda before, after: after.model.stationary().iloc[0], 0.9, after={"fail": 0.1})
"""
TEXT = """# share: the long run
A car fails with probability {{fail}}.
## Questions
- p: its shares
- best: It is up
  - less: less than half of the time
  - more: more than half of the time
## Hints
- Balance the flows.
## Slips
- start: That is the start.
- less: Repairs are quick.
## Solution
It is ${{p}}$.

{{steps}}

# double: twice
## Questions
- f: Double x.

# guess: a guess
## Questions
- up: The new share?
## Solution
- up: It is {{answer}}.
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (folder := tmp_path / "42").mkdir()
    (folder / "tasks.py").write_text(CODE, encoding="utf-8")
    (folder / "en.md").write_text(TEXT, encoding="utf-8")
    monkeypatch.setattr(_lesson, "bundled", lambda name: tmp_path)
    return folder


@pytest.fixture
def heard(monkeypatch):
    monkeypatch.setattr(_verdicts, "listeners", [(attempts := []).append])
    return attempts


def lab():
    return ml.explore(lambda fail=0.2: ml.DiscreteChain([[1 - fail, fail], [0.9, 0.1]]), fail=(0, 1))


def test_statement_check_hints_and_solution(folder):
    task = ml.task("42/share")
    assert (
        "$0.2$" in task.statement and "2. more than half" in task.statement and "0.818" not in task.statement
    )
    assert task.check("9/11; 2/11", best="2")
    assert [verdict.message for verdict in task.check(p=[1, 0], best=1).values()] == [
        "That is the start.",
        "Repairs are quick.",
    ]
    assert [str(task.hint()) for _ in range(2)] == ["Balance the flows.", "There are no more hints."]
    assert "0.818" in task.solution().markdown
    assert sorted(path.name for path in folder.iterdir()) == ["en.md", "tasks.py"]


def test_an_object_is_judged_and_the_solution_shows_the_code(folder):
    assert "x = 3" in repr(ml.task("42/double", lambda x: x * x))
    assert ml.task("42/double", lambda x: x + x).check()
    assert ml.task("42/double").check()["f"].status == "blank"
    assert "def double(x):\n    return 2 * x" in ml.task("42/double").solution().markdown


def test_every_verdict_is_heard_in_one_place(folder, heard):
    ml.task("42/share").check(best="1")
    shown = lab()
    assert ml.task("42/guess", shown) is shown
    assert shown._quiz.commit("0.89").reason == "It is $0.9$."
    ml.exercise("building-materials", 1).check(p="0.53")
    assert [(a.work, a.question, a.kind, a.given, a.mark.status) for a in heard] == [
        ("42/share", "best", "choice", "1", "slip"),
        ("42/guess", "up", "prediction", "0.89", "right"),
        ("building-materials/1", "p", "number", "0.53", "right"),
    ]


def test_another_language_takes_text_only(folder):
    with pytest.raises(ml.MarkovError, match='lang="en"'):
        ml.task("42/share", lang="ru")
    (folder / "ru.md").write_text(f"- up: исправна\n- down: в ремонте\n\n{TEXT}", encoding="utf-8")
    task = ml.task("42/share", lang="ru")
    assert task.check({"в ремонте": "2/11", "исправна": "9/11"})["p"].message == "Верно."
    assert (
        "исправна" in task.solution().markdown and "исправна" not in ml.task("42/share").solution().markdown
    )


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["42/shares"], 'It has "share", "double"'),
        (["43/share"], "no tasks for a lesson"),
        (["../42"], "no tasks for a lesson"),
        ([len], "Give its id first"),
        (["42/guess"], "needs its lab"),
    ],
)
def test_a_wrong_call_is_told_its_cure(folder, arguments, told):
    with pytest.raises(ml.MarkovError, match=told):
        ml.task(*arguments)


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("{{fail}}", "{{fial}}", "en.md, line 2"),
        ("- start: That is the start.\n", "", 'explain the slip "start"'),
        ("- p: its", "- q: its", "Make the names agree"),
        ("  - more:", "  - most:", 'no option "more"'),
        ("# double:", "# share:", "named twice"),
    ],
)
def test_a_writer_is_told_where_the_text_is_wrong(folder, old, new, told):
    (folder / "en.md").write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(ml.MarkovError, match=told):
        repr(ml.task("42/share"))


def test_an_answer_that_follows_from_a_wrong_one_names_that_question_by_its_words():
    told = ml.task("07/labeller").check(up="50", mtbf="59")["mtbf"].message
    assert "your answer to “What is its mean up time, in hours?”" in told
