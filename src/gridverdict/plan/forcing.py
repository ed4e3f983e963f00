"""Meshing and solving again, without losing the old results and without mixing old with new.

A forced mesh or run is made in a folder of its own, which replaces the old one when it has finished. Until
then its old record waits in a marker, so that nothing reads it. The marker says `asked` while no new result
exists: if the workflow ends there, the old results stand. It says `due` once a new mesh or solve has
finished: from then on the old one would not match it, and every later workflow goes on with the new one.
"""

import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Literal

from gridverdict.records.layout import Layout, is_done

GIVEN_UP = (
    "The runs were to be solved again, but no new solve finished. These are the results of the old ones. "
    "Use `--forcerun solve` to try again."
)
_ASKED, _DUE = ".asked", ".due"
_OLD_LOG = "solve-before-force.log"


def stored_keys(layout: Layout, kind: Literal["meshes", "runs"]) -> set[str]:
    """Return the keys of all such folders. An edit may bring back one that the config does not use now."""
    return {folder.name for folder in layout.results.glob(f"{kind}/x*-*")}


def ask_again(layout: Layout, keys: Iterable[str]) -> None:
    """Make these meshes and runs start from nothing. One that has never started needs only its usual job."""
    for key in keys:
        record, staged = _record(layout, key), layout.forced / key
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


def forget_quantities(layout: Layout) -> None:
    """Drop all that was extracted, so that a forced extraction that stops early leaves no old values."""
    for record in (layout.extract_record("*", "*"), layout.partial_record("*", "*")):
        for path in layout.results.glob(record.relative_to(layout.results).as_posix()):
            path.unlink()


def mesh_folder(layout: Layout, key: str) -> Path:
    """Return the folder in which a level's mesher works."""
    return layout.forced / key if _is_forced(layout, key) else layout.mesh_record(key).parent


def solve_folder(layout: Layout, key: str) -> Path:
    """Return the folder in which a run's solver works."""
    return layout.forced / key if _is_forced(layout, key) else layout.solve_record(key).parent


def make_due(layout: Layout) -> None:
    """Rule out the old results of all forced meshes and runs, because a new result exists."""
    for marker in layout.forced.glob(f"*{_ASKED}"):
        # Another job may be doing the same.
        with suppress(FileNotFoundError):
            marker.replace(marker.with_suffix(_DUE))


def replace_old(layout: Layout, place: Path) -> None:
    """Put a forced mesh or solve that has finished in the place of the old one."""
    key = place.name
    staged, old = layout.forced / key, layout.forced / f"{key}.old"
    shutil.rmtree(old, ignore_errors=True)
    if place.exists():
        place.rename(old)
    staged.rename(place)
    _marker(layout, key, _DUE).unlink()
    shutil.rmtree(old, ignore_errors=True)
    layout.log("solve", key).with_name(_OLD_LOG).unlink(missing_ok=True)


def restore_old_results(layout: Layout) -> None:
    """Let the old meshes and solves stand again where a forced workflow ended with no new result."""
    for marker in layout.forced.glob(f"*{_ASKED}"):
        record = _record(layout, marker.stem)
        if is_done(marker) and record.parent.is_dir():
            marker.replace(record)
        else:
            marker.unlink()
    for marker in layout.forced.glob(f"*{_DUE}"):
        # The job was cut short just after it had moved the new result into place.
        if not (layout.forced / marker.stem).exists():
            marker.unlink()


def given_up(layout: Layout, keys: Iterable[str]) -> bool:
    """Tell whether any of these runs has its old solve, although the user asked for a new one."""
    return any((layout.forced / key).is_dir() and not _is_forced(layout, key) for key in keys)


def _is_forced(layout: Layout, key: str) -> bool:
    return _marker(layout, key, _ASKED).exists() or _marker(layout, key, _DUE).exists()


def _record(layout: Layout, key: str) -> Path:
    mesh = layout.mesh_record(key)
    return mesh if mesh.parent.is_dir() else layout.solve_record(key)


def _marker(layout: Layout, key: str, state: str) -> Path:
    return layout.forced / f"{key}{state}"
