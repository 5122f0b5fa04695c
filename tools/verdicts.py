"""What a student is told in a lesson: each task's text, its verdicts on typical answers, and its solution.

python tools/verdicts.py course/01-discrete-chains.ipynb [TASK...]
"""

import argparse
from pathlib import Path

from _tasks import Use, replies, right_answer, uses_in, wrong_answers

from markovlab.practice.tasks._task import LessonTask
from markovlab.wording._errors import MarkovError


def report(use: Use) -> None:
    print(f"\n======== {use.name}")
    if not isinstance(use.result, LessonTask):
        quiz = use.result._quiz
        for index, prediction in enumerate(quiz.predictions):
            print(f"{prediction.name}: {prediction.question}", *quiz.solve(index), sep="\n    ")
        return
    print(use.result)
    for key in use.result._asked:
        for answer, expected in [(right_answer(use, key), "right"), *wrong_answers(use.result, key)]:
            verdict, shown = replies(use, key, answer), getattr(answer, "__name__", answer)
            got = verdict.slip or verdict.status
            note = "" if expected in (None, verdict.slip, verdict.status) else f"  <-- should be {expected}"
            print(f"{key} = {' | '.join(str(shown).splitlines()):.100}\n    [{got}] {verdict.message}{note}")
    print("--------", use.result.solution().markdown, sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("notebook", type=Path)
    parser.add_argument("tasks", nargs="*", help="only these, named without the lesson's number")
    options = parser.parse_args()
    with uses_in(options.notebook) as uses:
        for use in uses:
            if not options.tasks or use.name.split("/")[1] in options.tasks:
                try:
                    report(use)
                except MarkovError as error:  # one run should show every task that needs mending
                    print(f"    <-- {error}")


if __name__ == "__main__":
    main()
