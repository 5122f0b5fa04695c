import json
import subprocess
import sys

import pytest

from markovlab.files.work._record import Damaged, Newer, Record, parse
from markovlab.files.work._store import FOLDER, Store

WRITER = """
import itertools, pathlib, sys
from markovlab.files.work._store import Store
store, name, last = Store(pathlib.Path(sys.argv[1])), sys.argv[2], int(sys.argv[3])
for k in range(last):
    store.put("task", {f"{name}{k}": k})
    print(k, flush=True)
"""


def writer(folder, name, count):
    return subprocess.Popen([sys.executable, "-c", WRITER, folder, name, str(count)], stdout=subprocess.PIPE)


def test_reading_makes_nothing(tmp_path):
    assert Store(tmp_path).record().read("task") == {}
    assert not list(tmp_path.iterdir())


def test_writers_at_once_lose_nothing_and_leave_few_files(tmp_path):
    for process in [writer(tmp_path, name, 40) for name in "abc"]:
        process.communicate()
    store = Store(tmp_path)
    assert store.record().read("task") == {f"{name}{k}": k for name in "abc" for k in range(40)}
    store.put("task", {"last": 1})
    assert len(list((tmp_path / FOLDER).iterdir())) == 2


def test_a_killed_writer_leaves_all_that_it_had_stored(tmp_path):
    with writer(tmp_path, "a", 10**6) as process:
        for _ in range(20):
            process.stdout.readline()
        process.kill()
    store = Store(tmp_path)
    assert {f"a{k}" for k in range(20)} <= set(store.record().read("task"))
    assert store.news() == []


def test_a_change_wins_though_the_clock_went_back(tmp_path, monkeypatch):
    Store(tmp_path).put("task", {"p": "old"})
    monkeypatch.setattr("time.time", lambda: 5.0)
    Store(tmp_path).put("task", {"p": "new"})
    assert Store(tmp_path).record().read("task") == {"p": "new"}


def test_a_damaged_file_is_set_aside_and_the_one_before_it_serves(tmp_path):
    for name in "pq":
        Store(tmp_path).put("task", {name: 1})
    max((tmp_path / FOLDER).iterdir()).write_bytes(b'{"markovlab": "wo')
    store = Store(tmp_path)
    for value in range(3):
        store.put("task", {"r": value})
    assert store.record().read("task") == {"p": 1, "r": 2}
    assert [path.read_bytes() for path in (tmp_path / FOLDER).glob("*.damaged")] == [b'{"markovlab": "wo']
    assert ["damaged" in text for text in store.news()] == [True] and store.news() == []


def test_a_newer_file_is_refused_and_left_as_it_is(tmp_path):
    newer, content = tmp_path / FOLDER / "0.json", b'{"markovlab": "work", "format": 2}'
    newer.parent.mkdir()
    newer.write_bytes(content)
    store = Store(tmp_path)
    for value in range(3):
        store.put("task", {"p": value})
    assert newer.read_bytes() == content and "newer" in store.news()[0]
    with pytest.raises(Newer, match="Upgrade"):
        parse(content, "work.json")


def test_where_nothing_can_be_written_work_lasts_in_memory_and_is_said_to_once(tmp_path):
    (tmp_path / FOLDER).touch()  # permissions would not stop root
    store, said = Store(tmp_path), []
    for value in range(3):
        store.put("task", {"p": value})
        said += store.news()
    assert store.record().read("task") == {"p": 2} and len(said) == 1


@pytest.mark.parametrize(
    "change",
    [
        {"markovlab": "other"},
        {"format": "1"},
        {"parts": []},
        {"parts": {"task": {"p": ["noon", 1]}}},
        {"parts": {"task": {"p": [float("nan"), 1]}}},
        {"tries": [{"work": 1}]},
        {"others": [[1, 2, 3]]},
        {"files": 3},
    ],
)
def test_json_of_another_shape_is_damaged(change):
    with pytest.raises(Damaged):
        parse(json.dumps(json.loads(Record().to_bytes()) | change).encode(), "work.json")
