"""Files are staged where they get a folder's ordinary rights, since on Windows they keep them."""

import pytest

from markovlab.classroom._folder import changing


@pytest.mark.parametrize("exists", [False, True])
def test_no_folder_on_the_way_is_owner_only(tmp_path, exists):
    folder, ordinary = tmp_path / "hw", tmp_path / "ordinary"
    ordinary.mkdir()
    if exists:
        folder.mkdir()
    with changing(folder) as draft:
        draft.write("students/sheet.txt", "text")
        modes = {path.stat().st_mode for path in tmp_path.rglob("*") if path.is_dir()}
    assert modes == {ordinary.stat().st_mode}
    assert sorted(path.name for path in folder.iterdir()) == ["instructor", "students"]


def test_a_change_that_fails_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), changing(tmp_path) as draft:
        draft.write("students/sheet.txt", "text")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())
