"""Meshing the other cases that a block family merges into its own, such as the bodies of an overset mesh."""

import shutil
from dataclasses import replace
from pathlib import Path

from gridverdict.base.errors import InputError, SolverError
from gridverdict.config.meshes import BlockFamily, BlockMeshFamily, MeshPart, SnappyFamily
from gridverdict.meshing.protocol import MeshJob, family
from gridverdict.records.mesh import MeshRecord


def mesh_parts(job: MeshJob, case: Path) -> dict[str, MeshRecord]:
    """Give each part in the copy `case` its mesh at the job's scale, for `mesh.prepare` to merge."""
    settings = job.config.mesh
    assert isinstance(settings, BlockFamily)
    records = {}
    for name, part in settings.parts.items():
        if not (case / name / "system/controlDict").is_file():
            raise InputError(
                f"`mesh.parts` names {name}, where the copy has no case. Add it to `solver.files`."
            )
        # The copy's files have been changed already.
        own = {"case": case / name, "files": {}, "filters": {}, "entries": {}}
        solver = job.config.solver.model_copy(update=own)
        config = job.config.model_copy(update={"solver": solver, "mesh": _family_of(part, settings)})
        folder = job.folder / "part"
        try:
            records[name] = family(config).build(replace(job, config=config, folder=folder))
        except SolverError as error:
            raise SolverError(f"The part {name} could not be meshed. {error}") from error
        shutil.move(folder / records[name].path / "constant/polyMesh", case / name / "constant/polyMesh")
        shutil.rmtree(folder)
    return records


def _family_of(part: MeshPart, whole: BlockFamily) -> BlockFamily:
    shared = {"before": part.before, "prepare": part.prepare, "multiple_of": whole.multiple_of}
    if not part.dictionaries:
        return BlockMeshFamily.model_validate({"kind": "blockmesh", **shared})
    layers = whole.layers if isinstance(whole, SnappyFamily) else "split"
    return SnappyFamily.model_validate({"kind": "snappy", **part.model_dump(), **shared, "layers": layers})


def add_parts(record: MeshRecord, parts: dict[str, MeshRecord]) -> None:
    """Add what the whole mesh cannot show of how its parts were made."""
    for name, part in parts.items():
        record.nested &= part.nested
        if part.wall_cells_held and not record.wall_cells_held:
            record.hold_wall_cells()
        if "layer_coverage" in part.quality:
            record.quality.setdefault("layer_coverage", part.quality["layer_coverage"])
        for warning in part.warnings:
            if not warning.startswith("checkMesh"):
                record.warnings.append(f"In {name}: {warning}")
