"""Solving finished runs again, without losing the old solves and without mixing old with new.

A forced run is solved in a folder of its own, which replaces the old one when it has finished. Until then
its old record waits in a marker, so that nothing reads it. The marker says `asked` while no new result
exists: if the workflow ends there, the old solves stand. It says `due` once a new mesh or solve has
finished: from then on the old solve would not match it, and every later workflow goes on with the new one.
"""

import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from gridverdict.records.layout import Layout, is_done

GIVEN_UP = (
    "The runs were to be solved again, but no new solve finished. These are the results of the old ones. "
    "Use `--forcerun solve` to try again."
)
_ASKED, _DUE = ".asked", ".due"
_OLD_LOG = "solve-before-force.log"


def ask_again(layout: Layout, keys: Iterable[str]) -> None:
    """Make these runs start from nothing. One that has never started needs no more than its usual job."""
    for key in keys:
        record, staged = layout.solve_record(key), layout.forced / key
        if not (is_done(record) or layout.progress(key).exists()):
            continue
        shutil.rmtree(staged, ignore_errors=True)
        staged.mkdir(parents=True)
        if _marker(layout, key, _DUE).exists():
            continue
        if is_done(record):
            record.replace(_marker(layout, key, _ASKED))
        else:
            _marker(layout, key, _ASKED).touch()
        log = layout.log("solve", key)
        if log.exists() and not log.with_name(_OLD_LOG).exists():
            shutil.copy(log, log.with_name(_OLD_LOG))


def solve_folder(layout: Layout, key: str) -> Path:
    """Return the folder in which a run's solver works."""
    if _marker(layout, key, _ASKED).exists() or _marker(layout, key, _DUE).exists():
        return layout.forced / key
    return layout.solve_record(key).parent


def make_due(layout: Layout) -> None:
    """Rule out the old solves of all forced runs, because a new result exists."""
    for marker in layout.forced.glob(f"*{_ASKED}"):
        # Another job may be doing the same.
        with suppress(FileNotFoundError):
            marker.replace(marker.with_suffix(_DUE))


def replace_old_solve(layout: Layout, key: str) -> None:
    """Put a forced solve that has finished in the place of the old one."""
    staged, place = layout.forced / key, layout.solve_record(key).parent
    old = layout.forced / f"{key}.old"
    shutil.rmtree(old, ignore_errors=True)
    if place.exists():
        place.rename(old)
    staged.rename(place)
    _marker(layout, key, _DUE).unlink()
    shutil.rmtree(old, ignore_errors=True)
    layout.log("solve", key).with_name(_OLD_LOG).unlink(missing_ok=True)


def restore_old_solves(layout: Layout) -> None:
    """Let the old solves stand again where a forced workflow ended with no new result."""
    for marker in layout.forced.glob(f"*{_ASKED}"):
        record = layout.solve_record(marker.stem)
        if is_done(marker) and record.parent.is_dir():
            marker.replace(record)
        else:
            marker.unlink()
    for marker in layout.forced.glob(f"*{_DUE}"):
        # The job was cut short just after it had moved the new solve into place.
        if not (layout.forced / marker.stem).exists():
            marker.unlink()


def given_up(layout: Layout, keys: Iterable[str]) -> bool:
    """Tell whether any of these runs has its old solve, although the user asked for a new one."""
    return any(
        (layout.forced / key).is_dir() and solve_folder(layout, key) != layout.forced / key for key in keys
    )


def _marker(layout: Layout, key: str, state: str) -> Path:
    return layout.forced / f"{key}{state}"
