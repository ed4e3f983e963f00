"""The built-in solver's process: `python -m gridverdict.solvers.builtin._program MESH PARAMETERS`."""

import sys
from pathlib import Path

import meshio
import numpy as np

from gridverdict._errors import GridverdictError
from gridverdict.meshing._planar import Floats, read_planar
from gridverdict.solvers.builtin._boundaries import edge_nodes
from gridverdict.solvers.builtin._flow import Flow
from gridverdict.study.config._builtin import BuiltinSolver


def main(mesh: str, parameters: str) -> None:
    flow = Flow(read_planar(Path(mesh)), BuiltinSolver.model_validate_json(Path(parameters).read_bytes()))
    with Path("residuals.csv").open("w", buffering=1) as history:
        history.write("iteration,momentum,continuity\n")
        for iteration, (momentum, continuity) in enumerate(flow.iterate(), start=1):
            history.write(f"{iteration},{momentum:.6e},{continuity:.6e}\n")
            sys.stdout.write(f"Iteration {iteration}: momentum {momentum:.3e}, continuity {continuity:.3e}\n")
    write_fields(flow, Path())


def write_fields(flow: Flow, folder: Path) -> None:
    points = _in_space(flow.basis.doflocs)
    fields = {"U": _in_space(flow.velocity), "p": flow.nodal_pressure()}
    meshio.Mesh(points, [("triangle6", flow.basis.element_dofs.T)], fields).write(folder / "solution.vtu")
    traction = flow.wall_traction()
    for index, (name, condition) in enumerate(flow.settings.boundaries.items()):
        # Edges share no points, because the traction jumps between them.
        nodes = edge_nodes(flow.basis, flow.patches[name]).ravel()
        on_patch = {field: values[nodes] for field, values in fields.items()}
        # The normal derivative is the whole viscous stress only where the velocity is uniform.
        if condition.kind in ("wall", "velocity"):
            on_patch["wall_traction"] = _in_space(traction[:, flow.patches[name]].reshape(2, -1))
        edges = [("line3", np.arange(len(nodes)).reshape(-1, 3))]
        meshio.Mesh(points[nodes], edges, on_patch).write(folder / f"patch{index}.vtu")


def _in_space(vectors: Floats) -> Floats:
    return np.pad(vectors.T, ((0, 0), (0, 1)))


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except GridverdictError as error:
        sys.exit(str(error))
