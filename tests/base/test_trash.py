"""Folders that are removed in the background."""

from gridverdict.base.trash import Trash


def test_a_folder_is_away_at_once_and_nothing_is_left_at_the_end(tmp_path):
    (tmp_path / "trash/0/of-a-killed-job").mkdir(parents=True)
    (tmp_path / "kept").mkdir()
    with Trash(tmp_path / "trash") as trash:
        for _ in range(100):
            (tmp_path / "time/uniform").mkdir(parents=True)
            (tmp_path / "time/U").write_text("1")
            trash.remove(tmp_path / "time")
            assert not (tmp_path / "time").exists()
    assert [path.name for path in tmp_path.iterdir()] == ["kept"]
