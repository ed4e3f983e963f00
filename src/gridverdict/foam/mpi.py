"""Starting one of OpenFOAM's programs on several MPI ranks."""

import os
import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from gridverdict.base.processes import split_command
from gridverdict.base.slurm_allocation import allocation_variables
from gridverdict.config.running import Resources
from gridverdict.foam.installation import Installation
from gridverdict.foam.versions import ONE_FOLDER_PER_RANK
from gridverdict.geometry.polymesh import PolyMesh

DECOMPOSITION_HEADER = "FoamFile { version 2.0; format ascii; class dictionary; object decomposeParDict; }\n"
_OPEN_MPI = {
    # Snakemake or the scheduler has granted the cores: Open MPI must not count or pin them again.
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}
_SAMPLED_FACES = 20_000
_SCHEDULERS = {"SLURM_JOB_ID", "PBS_NODEFILE", "PE_HOSTFILE", "LSB_JOBID", "FLUX_JOB_ID", "OAR_JOB_ID"}


def has_mpi(installation: Installation, resources: Resources) -> bool:
    return installation.has(_starter(resources))


def launch(
    installation: Installation, resources: Resources, arguments: Sequence[str], case: Path, ranks: int
) -> tuple[Installation, list[str]]:
    """Return the installation and the command with which to run a program on this number of ranks."""
    if ranks == 1:
        return installation, list(arguments)
    allocation = allocation_variables(case, ranks)
    installation = installation.with_environment(_OPEN_MPI | allocation | _transport(resources))
    starter = [*split_command(resources.mpi), "-n", str(ranks)]
    program = [arguments[0], "-parallel", *ONE_FOLDER_PER_RANK, *arguments[1:]]
    nodes = int(allocation.get("SLURM_NNODES", 1))
    if installation.launcher and _starts_outside(resources, nodes):
        return replace(installation, launcher=(*starter, *installation.launcher)), program
    return installation, [*starter, *program]


def split_among(mesh: PolyMesh, ranks: int) -> list[int]:
    """Return the parts along each axis. Each prime factor cuts the direction in which they are longest."""
    extent = _inner_extent(mesh)
    split, factor = [1, 1, 1], ranks
    while ranks > 1:
        if ranks % factor == 0 and all(factor % smaller for smaller in range(2, factor)):
            split[int(np.argmax(extent / split))] *= factor
            ranks //= factor
        else:
            factor -= 1
    return split


def _inner_extent(mesh: PolyMesh) -> np.ndarray:
    """Return the extent of some internal faces, as shares of the longest. It is 0 across a 2-D mesh.

    It is rounded, so that a square is always cut along the same axis.
    """
    count = len(mesh.neighbour) or len(mesh.owner)
    faces = mesh.faces.take(np.random.default_rng(0).integers(count, size=_SAMPLED_FACES))
    middles = np.add.reduceat(mesh.points[faces.vertices], faces.offsets[:-1]) / faces.sizes[:, None]
    extent = np.ptp(middles, axis=0)
    return (extent / (extent.max() or 1)).round(2)


def _starter(resources: Resources) -> str:
    return "".join(split_command(resources.mpi)[:1])


def _transport(resources: Resources) -> dict[str, str]:
    """On one machine, spare Open MPI its search for a network, which takes a third of a second."""
    is_default = resources.mpi == Resources().mpi
    return {"OMPI_MCA_pml": "ob1"} if is_default and not _SCHEDULERS & os.environ.keys() else {}


def _starts_outside(resources: Resources, nodes: int) -> bool:
    """Within a container, MPI reaches neither Slurm nor other nodes. Each rank then needs its own."""
    if resources.mpi_outside_launcher is not None:
        return resources.mpi_outside_launcher
    program = _starter(resources)
    # A launcher that only sets the environment may be what provides mpirun.
    return Path(program).name == "srun" or (nodes > 1 and bool(shutil.which(program)))
