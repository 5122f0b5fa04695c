"""One page with each student's answers beside the key, the doubtful cases first."""

from functools import cache
from importlib.resources import files
from typing import Any

from markovlab.classroom._rules import tidy_points
from markovlab.classroom.marking._reports import key_of
from markovlab.classroom.marking._results import Marking, Result, Verdict
from markovlab.wording._plain_text import to_terminal


def _is_doubtful(verdict: Verdict) -> bool:
    return not verdict.ruling and (
        verdict.status in ("close", "unreadable", "conflict") or bool(verdict.mark.follows)
    )


def review_page(title: str, marking: Marking, labels: dict[str, dict[str, str]]) -> str:
    import jinja2

    prompt = cache(lambda text: to_terminal(text).strip())

    def row(verdict: Verdict) -> dict[str, Any]:
        task, name = verdict.task.name, verdict.question["id"]
        said = f"{'✓' if verdict.mark.right else '✗'} {verdict.mark.message}"
        return {
            "name": f"{labels[task][name]}: {task} {name}",
            "prompt": prompt(verdict.question["prompt"]),
            "typed": verdict.typed[:2000],
            "key": key_of(verdict.question, "en"),
            "verdict": said + (f" Overruled. {verdict.ruling.comment}" if verdict.ruling else ""),
            "mark": f"{tidy_points(verdict.points)} of {tidy_points(verdict.question['points'])}",
            "doubtful": _is_doubtful(verdict),
        }

    def student(result: Result) -> dict[str, Any]:
        score = f"{tidy_points(result.score)} of {tidy_points(result.out_of)}"
        rulings = [
            f"The mark for {name or 'the whole'} is overruled to {tidy_points(ruling.points)}. "
            f"{ruling.comment}"
            for name, ruling in result.rulings.items()
        ]
        return {
            "name": result.student.label,
            "about": " · ".join(filter(None, [score, result.student.person.group, result.student.code])),
            "notes": result.notes + rulings,
            "rows": list(map(row, result.verdicts)) if result.handed_in or result.overruled else [],
        }

    groups: dict[str, list[Any]] = {"To look at": [], "Marked": [], "Nothing handed in": []}
    for result in sorted(marking.results, key=lambda result: result.status not in ("check", "late")):
        doubtful = "" not in result.rulings and (result.notes or any(map(_is_doubtful, result.verdicts)))
        heading = (
            "To look at" if doubtful else "Nothing handed in" if result.status == "missing" else "Marked"
        )
        groups[heading].append(student(result))
    theirs = {f"{result.student.label}: {note}" for result in marking.results for note in result.notes}
    strays = [
        text
        for kind, texts in marking.problems.items()
        if kind != "missing"
        for text in texts
        if text not in theirs
    ]
    template = files(__package__).joinpath("_review.html").read_text(encoding="utf-8")
    page = jinja2.Template(template, autoescape=True).render(
        title=title, strays=strays, groups=groups.items()
    )
    return page.encode(errors="replace").decode() + "\n"
