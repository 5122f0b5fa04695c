import json

import pytest

import markovlab as ml
from markovlab.files._bundled import bundled
from markovlab.pack import _working_copy
from markovlab.pack._working_copy import COURSE_RECORD, copy_course


@pytest.fixture
def course(tmp_path, monkeypatch):
    source = tmp_path / "release"
    (source / "data").mkdir(parents=True)
    (source / "a.ipynb").write_text("a1")
    (source / "b.ipynb").write_text("b1")
    (source / "data" / "log.csv").write_text("log")
    monkeypatch.setattr(_working_copy, "bundled", lambda name: source)
    return source


@pytest.fixture
def mine(course, tmp_path):
    folder = tmp_path / "мой курс"
    assert copy_course(folder) == [f"Copied the course to {folder}."]
    return folder


def contents(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and path.name != COURSE_RECORD)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in paths}


def test_the_real_course_is_copied_whole(tmp_path):
    copy_course(tmp_path)
    notebooks = sorted(bundled("course").glob("*.ipynb"))
    assert notebooks[0].name == "00-start-here.ipynb"
    assert all((tmp_path / path.name).read_bytes() == path.read_bytes() for path in notebooks)


def test_a_second_run_has_nothing_to_say(mine):
    assert copy_course(mine) == []
    assert contents(mine) == {"a.ipynb": "a1", "b.ipynb": "b1", "data/log.csv": "log"}


def test_deleted_and_new_files_are_added(course, mine):
    (mine / "a.ipynb").unlink()
    (course / "c.ipynb").write_text("c1")
    assert copy_course(mine) == ["Added a.ipynb, c.ipynb."]
    assert contents(mine) == contents(course)


def test_an_edit_is_kept_in_silence_while_the_course_is_the_same(mine):
    (mine / "a.ipynb").write_text("my work")
    assert copy_course(mine) == []
    assert contents(mine) == {"a.ipynb": "my work", "b.ipynb": "b1", "data/log.csv": "log"}


def test_an_update_replaces_only_what_is_untouched(course, mine):
    (mine / "a.ipynb").write_text("my work")
    (course / "a.ipynb").write_text("a2")
    (course / "b.ipynb").write_text("b2")
    updated, kept = copy_course(mine)
    assert updated == "Updated b.ipynb."
    assert "Kept your a.ipynb" in kept and "a.new.ipynb" in kept
    expected = {"a.ipynb": "my work", "a.new.ipynb": "a2", "b.ipynb": "b2", "data/log.csv": "log"}
    assert contents(mine) == expected


def test_a_newer_version_is_offered_once(course, mine):
    (mine / "a.ipynb").write_text("my work")
    (course / "a.ipynb").write_text("a2")
    copy_course(mine)
    (mine / "a.new.ipynb").unlink()
    assert copy_course(mine) == []
    assert not (mine / "a.new.ipynb").exists()


def test_work_in_the_newer_version_is_kept_too(course, mine):
    (mine / "a.ipynb").write_text("my work")
    for version in ("a2", "a3"):
        (course / "a.ipynb").write_text(version)
        copy_course(mine)
    (mine / "a.new.ipynb").write_text("more work")
    (course / "a.ipynb").write_text("a4")
    copy_course(mine)
    found = {name: text for name, text in contents(mine).items() if name.startswith("a.")}
    assert found == {"a.ipynb": "my work", "a.new.ipynb": "more work", "a.new2.ipynb": "a4"}


@pytest.mark.parametrize("record", [None, "", "[1]", '{"format": "1"}', '{"format": 1, "files": 3}'])
def test_with_no_usable_record_nothing_is_overwritten(mine, record):
    (mine / "a.ipynb").write_text("my work")
    (mine / COURSE_RECORD).unlink()
    if record is not None:
        (mine / COURSE_RECORD).write_text(record)
    copy_course(mine)
    assert (mine / "a.ipynb").read_text() == "my work"


def test_a_newer_format_is_refused(mine):
    (mine / COURSE_RECORD).write_text(json.dumps({"format": 2}))
    with pytest.raises(ml.MarkovError, match="newer markovlab"):
        copy_course(mine)


def test_a_file_is_not_a_folder(mine):
    with pytest.raises(ml.MarkovError, match="is a file"):
        copy_course(mine / "a.ipynb")


def test_the_course_is_never_copied_into_itself(course):
    before = contents(course)
    assert copy_course(course) == []
    assert not (course / COURSE_RECORD).exists()
    (course / ".ipynb_checkpoints").mkdir()
    (course / ".ipynb_checkpoints" / "a-checkpoint.ipynb").write_text("old")
    copy_course(course / "inside")
    copy_course(course / "inside")
    assert contents(course / "inside") == before
