"""Spreading a solve's case over its MPI ranks."""

import os
import shutil
from pathlib import Path

from gridverdict.foam.case import time_folders
from gridverdict.foam.checkpoints import are_whole, discard, field_names, folders_at
from gridverdict.foam.decomposed import processor_folders
from gridverdict.foam.installation import Installation
from gridverdict.foam.mpi import DECOMPOSITION_HEADER, split_among
from gridverdict.foam.regions import all_regions_option, in_region
from gridverdict.foam.versions import ONE_FOLDER_PER_RANK, decomposition_entries
from gridverdict.meshing.regions import region_meshes, whole_mesh
from gridverdict.solvers.protocol import SolveJob

_UNDER_WAY = "distributing"  # while this file exists, the whole case holds the fields, and the ranks' may not


def distribute(job: SolveJob, installation: Installation, ranks: int) -> None:
    """Bring the case, and what an earlier attempt wrote, to this number of ranks."""
    case, parts = job.case, processor_folders(job.case)
    if max(len(parts), 1) == ranks:
        return
    options = [*ONE_FOLDER_PER_RANK, *all_regions_option(case)]
    progress = job.tracker.progress
    if parts and progress.checkpoints:
        installation.run(job.runner, ["reconstructPar", "-newTimes", *options], case)
    (job.folder / _UNDER_WAY).touch()
    for part in parts:
        shutil.rmtree(part)
    if ranks > 1:
        _set_decomposition(case, ranks, job.config.resources.decomposition)
        times = ["-latestTime"]
        if progress.checkpoints and progress.begun and progress.begun.steady:
            # A restart combines the earlier iterates, and one that does not help goes back to them.
            times = ["-copyUniform", "-time", f"{progress.checkpoints[0]:.12g}:"]
        installation.run(job.runner, ["decomposePar", *times, *options], case)
    (job.folder / _UNDER_WAY).unlink()


def drop_unfinished_copies(job: SolveJob) -> None:
    """Remove what a job wrote that was ended while it decomposed or reconstructed the case."""
    if not job.case.is_dir():
        return
    if (job.folder / _UNDER_WAY).exists():
        discard(processor_folders(job.case))
        (job.folder / _UNDER_WAY).unlink()
    elif processor_folders(job.case):
        initial = field_names(times) if (times := time_folders(job.case)) else set()
        for whole in times[1:]:
            parts = folders_at(job.case, float(whole.name))
            if are_whole(parts) and not are_whole([whole], initial & field_names(parts)):
                shutil.rmtree(whole)


def _set_decomposition(case: Path, ranks: int, method: str) -> None:
    regions = region_meshes(case)
    # Some releases read a region's own dictionary, and others only the one that all regions share.
    largest = max(regions.values(), key=lambda mesh: mesh.n_cells) if regions else whole_mesh(case)
    for region, mesh in ({"": largest} | regions).items():
        entries = decomposition_entries(ranks, method, split_among(mesh, ranks))
        with (case / in_region("system/decomposeParDict", region)).open("a", encoding="utf-8") as stream:
            # Appended, so that the case's constraints on the decomposition stay.
            stream.write("" if os.fstat(stream.fileno()).st_size else DECOMPOSITION_HEADER)
            stream.write(f"\n// Set by gridverdict\n{entries}")
            if regions:
                stream.write("#remove regions\n")  # it sets their ranks for the case's own number
