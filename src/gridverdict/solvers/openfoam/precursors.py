"""Solving the cases that a study starts from. That is done once, and every run then reads the result."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gridverdict.base.errors import SolverError
from gridverdict.base.files import file_digest
from gridverdict.base.locks import take_lock
from gridverdict.base.processes import Runner, split_command
from gridverdict.config.solvers import LATEST_TIME, OpenFoamSolver, Precursor
from gridverdict.foam.case import INCLUDED, time_folders
from gridverdict.foam.installation import Installation
from gridverdict.foam.versions import installed_release
from gridverdict.meshing.finishing import remove_fields, run_steps
from gridverdict.records.layout import PRECURSORS_KEY
from gridverdict.solvers.protocol import SolveJob

_LARGEST_DICTIONARY = 10_000_000  # bytes


@contextmanager
def solved_precursors(job: SolveJob, installation: Installation) -> Iterator[None]:
    """Put links to the solved precursors in their places in the job's case, for the steps that read them."""
    settings = job.config.solver
    assert isinstance(settings, OpenFoamSolver)
    if not settings.precursors:
        yield
        return
    assert job.layout
    folders = _outermost(list(settings.precursors))
    key = _key(job.case, folders, settings, installation)
    solved = job.layout.precursors / key
    (job.folder / PRECURSORS_KEY).write_text(key, encoding="utf-8")
    lock = take_lock(job.layout.lock(f"precursors-{key}"), wait=True)
    assert lock
    try:
        if not solved.is_dir():
            _solve_all(job, installation, settings, folders, solved)
    finally:
        lock.release()
    for folder in folders:
        shutil.rmtree(job.case / folder)
        (job.case / folder).symlink_to((solved / folder).resolve())
    yield
    for folder in folders:
        (job.case / folder).unlink()


def _outermost(folders: list[str]) -> list[str]:
    """A precursor may hold its own."""
    return [name for name in folders if not any(name.startswith(f"{other}/") for other in folders)]


def _key(case: Path, folders: list[str], settings: OpenFoamSolver, installation: Installation) -> str:
    """Return a hash of the precursors' files as they lie in the copy, of their steps and of the release."""
    digest = hashlib.sha256(f"{settings.precursors} {installed_release(installation)}".encode())
    for path in _files_read(case, folders):
        digest.update(bytes(path.relative_to(case)))
        digest.update(bytes.fromhex(file_digest(path)))
    return digest.hexdigest()[:16]


def _files_read(case: Path, folders: list[str]) -> list[Path]:
    """Return the precursors' own files, and those from outside that they name."""
    files = [path for folder in folders for path in _files_in(case / folder)]
    unnamed = sorted((case / INCLUDED).glob("*"))
    for path in files:  # which grows, since an included file may include others
        content = path.read_bytes() if unnamed and path.stat().st_size < _LARGEST_DICTIONARY else b""
        for named in [each for each in unnamed if os.fsencode(f'{each.name}"') in content]:
            unnamed.remove(named)
            files += _files_in(named)
    return files


def _files_in(path: Path) -> list[Path]:
    return sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]


def _solve_all(
    job: SolveJob, installation: Installation, settings: OpenFoamSolver, folders: list[str], solved: Path
) -> None:
    unfinished = solved.with_suffix(".unfinished")
    shutil.rmtree(unfinished, ignore_errors=True)
    for folder in folders:
        shutil.copytree(job.case / folder, unfinished / folder)
    if (job.case / INCLUDED).is_dir():
        shutil.copytree(job.case / INCLUDED, unfinished / INCLUDED)
        # Includes are found from the file that names them, but tables from the case that is solved.
        for folder in settings.precursors:
            link = unfinished / folder / INCLUDED
            if not link.exists():
                link.symlink_to(os.path.relpath(unfinished / INCLUDED, link.parent))
    for folder, precursor in settings.precursors.items():
        try:
            _solve(installation, job.runner, precursor, unfinished / folder)
        except SolverError as error:
            raise SolverError(f"The precursor in {unfinished / folder} failed. {error}") from error
    unfinished.rename(solved)


def _solve(installation: Installation, runner: Runner, precursor: Precursor, case: Path) -> None:
    # Meshers would try to map the fields, which fit only the finished mesh.
    aside = case / "initial-fields"
    for folder in time_folders(case):
        shutil.copytree(folder, aside / folder.name)
    for step in precursor.mesh:
        remove_fields(case)
        run_steps(installation, runner, [step], case)
    if aside.is_dir():
        remove_fields(case)
        shutil.copytree(aside, case, dirs_exist_ok=True)
        shutil.rmtree(aside)
    start = [folder.name for folder in time_folders(case)]
    for step in precursor.solve:
        installation.run(runner, split_command(step), case)
    if [folder.name for folder in time_folders(case)] == start:
        raise SolverError("It wrote no result. Set its writeInterval so that its endTime is written.")
    latest = time_folders(case)[-1].name
    for folder in [case / latest, *case.glob(f"postProcessing/**/{latest}")]:
        folder.with_name(LATEST_TIME).symlink_to(latest)
