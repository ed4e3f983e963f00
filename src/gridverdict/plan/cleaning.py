"""Freeing the space of meshes and solves that edits have superseded."""

import os
import shutil
from pathlib import Path

from gridverdict.base.errors import InputError
from gridverdict.base.locks import is_any_locked
from gridverdict.plan.runs import Plan
from gridverdict.records.layout import PRECURSORS_KEY, Layout, is_done
from gridverdict.records.surroundings import Surroundings


def remove_superseded(plan: Plan, layout: Layout, dry_run: bool) -> dict[Path, int]:
    """Remove the folders that the plan no longer uses, and return each with its size in bytes."""
    if not dry_run and is_any_locked(layout.lock("study").parent):
        raise InputError(f"A run is at work on {layout.results}. Clean it when that has ended.")
    used = _names_in_use(plan, layout)
    folders: list[Path] = []
    for kind in ("meshes", "runs", "forced"):
        folders += filter(Path.is_dir, layout.results.glob(f"{kind}/x*-*"))
    for marker in layout.results.glob(f"*/x*-*/{PRECURSORS_KEY}"):
        if marker.parent.name in used:
            used.add(marker.read_text(encoding="utf-8"))
    folders += layout.precursors.glob("*")
    sizes = {folder: _size(folder) for folder in sorted(folders) if folder.name not in used}
    for folder in () if dry_run else sizes:
        # The records go first, so that an interrupted clean leaves no half of a finished solve.
        for record in folder.glob("*.json"):
            record.unlink()
        shutil.rmtree(folder)
        shutil.rmtree(layout.logs / folder.name, ignore_errors=True)
        layout.lock(folder.name).unlink(missing_ok=True)
    for mark in () if dry_run else layout.results.glob("forced/x*-*.*"):
        if mark.is_file() and mark.stem not in used:
            mark.unlink()
    return sizes


def _names_in_use(plan: Plan, layout: Layout) -> set[str]:
    used = {run.key for run in plan.runs} | {run.mesh for run in plan.runs}
    # An old solve that may still be right is kept until the one in its place has finished.
    for key, doubted in plan.surroundings.doubted.items():
        if not (is_done(layout.solve_record(key)) or is_done(layout.mesh_record(key))):
            used.update(doubted)
    # A shell with another solver or other variables is no edit, until the study has run in it.
    last_run = Surroundings.stored(layout)
    if last_run and last_run.differ_from(plan.surroundings):
        used.update(last_run.folders)
    return used


def _size(folder: Path) -> int:
    size = 0
    for root, _, names in os.walk(folder):
        for name in names:
            found = Path(root, name).lstat()
            size += found.st_size // found.st_nlink  # a mesh is shared by its solves
    return size
