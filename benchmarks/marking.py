"""The CPU time of marking 300 students beside that of 30, in one process.

    python benchmarks/marking.py

The work is a Moodle download of notebooks for three exercises. A third of the answers are wrong.
"""

import json
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import markovlab as ml

TARGET = 11


def download(folder: Path, students: int) -> Path:
    roster = folder.with_suffix(".csv")
    roster.write_text("name\n" + "".join(f"Made Up{k}\n" for k in range(students)))
    ml.assign(roster, "three-cars,birth-death,car-wash", folder, formats="ipynb", follow_through=0.5)
    manifest = json.loads((folder / "instructor/manifest.json").read_bytes())
    with zipfile.ZipFile(folder.with_suffix(".zip"), "w") as archive:
        for k, student in enumerate(manifest["students"]):
            notebook = json.loads((folder / f"students/{student['file']}.ipynb").read_bytes())
            for number, task in enumerate(manifest["tasks"], 1):
                for place, question in enumerate(
                    task["keys"][student["variants"][task["name"]]]["questions"]
                ):
                    typed = question["answer"] * (0.9 if (k + place) % 3 == 0 else 1)
                    source = f'answer_{number}_{question["id"]} = "{typed:.5g}"'
                    notebook["cells"].append({"cell_type": "code", "source": source})
            archive.writestr(
                f"{student['label']}_{k + 1}_assignsubmission_file/work.ipynb", json.dumps(notebook)
            )
    return folder.with_suffix(".zip")


def main() -> int:
    best = {30: 1e9, 300: 1e9}
    with tempfile.TemporaryDirectory() as scratch:
        archives = {size: download(Path(scratch, f"class{size}"), size) for size in best}
        for size in [*best] * 3:
            begin = time.process_time()
            summary = ml.grade(Path(scratch, f"class{size}"), archives[size]).summary
            best[size] = min(best[size], time.process_time() - begin)
            assert summary.startswith(f"Marked {size} of")
    ratio = best[300] / best[30]
    print(
        f"30 students: {best[30]:.2f} s. 300: {best[300]:.2f} s, {ratio:.1f} times as long; at most {TARGET}."
    )
    return int(ratio > TARGET)


if __name__ == "__main__":
    sys.exit(main())
