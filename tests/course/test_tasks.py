"""Every lesson hands the reader the pencil, and every task gives the verdicts that its writer meant."""

import inspect
import json
import re

import nbformat
import pytest
from _course import NOTEBOOKS
from _tasks import replies, right_answer, uses_in, wrong_answers

from markovlab.files._bundled import bundled
from markovlab.practice.tasks._lesson import lesson, numbers
from markovlab.practice.tasks._task import LessonTask

LESSONS = {path.name[:2]: path for path in NOTEBOOKS if path.name[0].isdigit()}
CHECKED = re.compile(r"\bml\.(task|exercise)\(")
LONGEST_AFTERWORD = 300  # characters that may follow a section's last task


@pytest.fixture(scope="module", params=numbers(), ids=lambda number: f"lesson{number}")
def number(request):
    return request.param


@pytest.fixture(scope="module")
def cells(number):
    return nbformat.read(LESSONS[number], as_version=4).cells


@pytest.fixture(scope="module")
def uses(number):
    with uses_in(LESSONS[number]) as found:
        yield found


@pytest.fixture
def tasks(uses):
    return [use for use in uses if isinstance(use.result, LessonTask)]


def test_each_lesson_has_its_tasks():
    assert set(numbers()) == set(LESSONS)


def test_the_notebook_the_code_and_the_text_have_the_same_tasks(number, uses):
    used = [use.name for use in uses]
    assert sorted(used) == sorted(f"{number}/{name}" for name in lesson(number).builders)
    for text in (bundled("tasks") / number).glob("*.md"):
        assert sorted(lesson(number, text.stem).written) == sorted(lesson(number).builders), text.name


def test_every_numbered_section_ends_with_something_checked(cells):
    since, heading = {}, None  # for each section, the characters since its last checked cell
    for cell in cells:
        if cell.cell_type == "code":
            since[heading] = 0 if CHECKED.search(cell.source) else None
            continue
        for line in cell.source.splitlines():
            if line.startswith("## "):
                since[heading := line] = None
            elif since.get(heading) is not None:
                since[heading] += len(line)
    numbered = {heading: left for heading, left in since.items() if re.match(r"## \d", heading or "")}
    assert numbered
    assert not [heading for heading, left in numbered.items() if left is None or left > LONGEST_AFTERWORD]


def test_there_is_a_model_to_build_and_a_function_to_write(tasks):
    assert {"model", "function"} <= {asked.kind for use in tasks for asked in use.result._asked.values()}


def test_predictions_stand_in_the_labs_and_not_under_them(cells, uses, tasks):
    assert len(uses) > len(tasks)
    assert not [cell.source for cell in cells if "Predict, then" in cell.source]


def test_the_notebook_ships_with_its_tasks_undone(tasks):
    for use in tasks:
        first = next(iter(use.result._asked.values()))
        assert use.work or first.kind != "function", f"{use.name} needs its function"
        assert all(asked.kind != "function" for asked in list(use.result._asked.values())[1:]), use.name
        if use.work:
            assert [verdict.status for verdict in use.result.check().values()] == ["blank"], use.name
        if first.kind == "function":
            stub, right = (list(inspect.signature(f).parameters) for f in (use.work[0], first.answer))
            assert (use.work[0].__name__, stub) == (first.answer.__name__, right), use.name


def test_right_answers_are_right(tasks):
    for use in tasks:
        for key in use.result._asked:
            verdict = replies(use, key, right_answer(use, key))
            assert verdict.right, (use.name, key, verdict.message)


def test_typical_wrong_answers_get_their_verdicts(tasks):
    for use in tasks:
        for key in use.result._asked:
            wrong = wrong_answers(use.result, key)
            assert wrong, f"{use.name}: give {key} some slips or wrong answers"
            for answer, expected in wrong:
                verdict = replies(use, key, answer)
                assert not verdict.right, (use.name, key, answer)
                assert expected in (None, verdict.slip, verdict.status), (use.name, key, answer, verdict)


def test_each_task_has_hints_and_a_solution_and_uses_its_slips(tasks):
    for use in tasks:
        task, text = use.result, use.result._text
        assert task._hints and text.solution.text.strip(), use.name
        assert "{{" not in re.sub(
            r"(?s)\$\$?.*?\$|```.*?```", "", task.solution().markdown + task.statement
        ), use.name
        named = {slip["id"] for question in task._questions.values() for slip in question.get("slips", ())}
        named |= {slip for asked in task._asked.values() for slip in asked.slips}
        assert set(text.slips) <= named, use.name
        json.dumps([question for question in task._questions.values() if question.get("kind") != "function"])


def test_predictions_agree_with_their_labs(number, uses):
    for use in uses:
        if isinstance(use.result, LessonTask):
            continue
        quiz, asked = use.result._quiz, lesson(number).read(use.name.split("/")[1])[1]
        for index, prediction in enumerate(quiz.predictions):
            stated, place = asked[prediction.name].stated, (use.name, prediction.name)
            expected, reason = quiz.solve(index)
            assert expected == (stated if prediction.options else pytest.approx(stated, rel=0.005)), place
            assert reason, place
            given = min(stated) if isinstance(stated, set) else stated
            assert quiz.commit(given if prediction.options else str(given)).right, place
            assert not use.result.error, place
            quiz.next()


def test_a_saved_notebook_shows_each_statement_and_no_verdict(cells, tasks):
    for use in tasks:
        (cell,) = [cell for cell in cells if cell.cell_type == "code" and f'"{use.name}"' in cell.source]
        saved = "".join(output.get("data", {}).get("text/markdown", "") for output in cell.outputs)
        assert use.result._text.title in saved, f"{use.name}: run tools/refresh_notebooks.py"
        assert all(question["prompt"] in saved for question in use.result._questions.values()), use.name
        assert "✓" not in saved
