"""Running snappyHexMesh on several ranks, from a whole mesh to a whole mesh."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from gridverdict.base.errors import SolverError
from gridverdict.foam.decomposed import processor_folders
from gridverdict.foam.installation import Installation
from gridverdict.foam.mesh_reader import read_patches, read_polymesh
from gridverdict.foam.mpi import DECOMPOSITION_HEADER, has_mpi, launch, split_among
from gridverdict.foam.versions import ONE_FOLDER_PER_RANK, decomposition_entries, installed_release
from gridverdict.meshing.protocol import MeshJob

_MESH = "constant/polyMesh"
_FEWEST_BACKGROUND_CELLS = 10  # of a rank
# It comes with every build and can balance a running mesher. Scotch cannot, and PT-Scotch is often absent.
_METHOD = "hierarchical"


def usable_ranks(job: MeshJob, installation: Installation, case: Path, background_cells: int) -> int:
    if job.ranks == 1 or not has_mpi(installation, job.config.resources):
        return 1
    # A cyclic pair that is split between ranks is not reliably joined again.
    if any("cyclic" in patch.type.lower() for patch in read_patches(case / _MESH)):
        return 1
    return max(1, min(job.ranks, background_cells // _FEWEST_BACKGROUND_CELLS))


def run_in_parallel(
    job: MeshJob, installation: Installation, case: Path, command: Sequence[str], ranks: int
) -> str:
    """Run snappyHexMesh and return its output. If it raises SolverError, the mesh is as it was."""
    mesh, earlier = case / _MESH, job.folder / "earlier-polyMesh"
    try:
        with _decomposition(case, ranks):
            installation.run(job.runner, ["decomposePar", *ONE_FOLDER_PER_RANK], case)
            for addressing in case.glob(f"processor*/{_MESH}/*ProcAddressing"):
                addressing.unlink()  # it will not fit the new mesh
            launcher, arguments = launch(installation, job.config.resources, command, case, ranks)
            output = launcher.run(job.runner, arguments, case)
            # No file of the old mesh, such as its cells' levels, may pass for one of the new.
            mesh.rename(earlier)
            _reconstruct(job, installation, case)
    except SolverError:
        if earlier.is_dir():
            shutil.rmtree(mesh, ignore_errors=True)
            earlier.rename(mesh)
        raise
    finally:
        for folder in processor_folders(case):
            shutil.rmtree(folder)
    shutil.rmtree(earlier)
    return output


@contextmanager
def _decomposition(case: Path, ranks: int) -> Iterator[None]:
    """Stand in for the case's own decomposeParDict, which is for the solver and no input of a mesh."""
    path = case / "system/decomposeParDict"
    own = path.read_bytes() if path.is_file() else None
    entries = decomposition_entries(ranks, _METHOD, split_among(read_polymesh(case / _MESH), ranks))
    path.write_text(DECOMPOSITION_HEADER + entries, encoding="utf-8")
    try:
        yield
    finally:
        path.unlink()
        if own is not None:
            path.write_bytes(own)


def _reconstruct(job: MeshJob, installation: Installation, case: Path) -> None:
    release = installed_release(installation)
    if not (release and release.is_modular):
        installation.run(job.runner, ["reconstructParMesh", "-constant", *ONE_FOLDER_PER_RANK], case)
    # On openfoam.com this adds the sets and the cells' levels, which later steps may need.
    installation.run(job.runner, ["reconstructPar", "-constant", *ONE_FOLDER_PER_RANK], case)
    if not (case / _MESH / "boundary").is_file():
        raise SolverError("The ranks' meshes were not joined.")
    if any(patch.type.startswith("processor") for patch in read_patches(case / _MESH)):
        raise SolverError("The ranks' meshes do not fit together.")
