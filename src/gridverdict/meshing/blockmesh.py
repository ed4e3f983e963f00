"""The `blockmesh` family: each level scales the cell counts of the case's blockMeshDict."""

import os
from dataclasses import replace
from pathlib import Path

from gridverdict.base.errors import InputError, SolverError
from gridverdict.base.processes import Runner
from gridverdict.config.base import ConfigError, Problem
from gridverdict.config.meshes import BlockFamily, BlockMeshFamily, SnappyFamily
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.config.study import StudyConfig
from gridverdict.foam.dictionaries import expanded_text, trial_copy
from gridverdict.foam.installation import Installation
from gridverdict.foam.regions import case_regions, in_region, region_option
from gridverdict.meshing.blocks import Blocks, parse_blocks
from gridverdict.meshing.delivery import finished_case, meshless_case
from gridverdict.meshing.extrusion import changes_size
from gridverdict.meshing.finishing import run_steps
from gridverdict.meshing.parts import add_parts, mesh_parts
from gridverdict.meshing.protocol import Family, MeshJob, MeshSurvey
from gridverdict.meshing.trial import after_steps
from gridverdict.records.mesh import MeshRecord

_DICTIONARY = "system/blockMeshDict"


def survey(config: StudyConfig) -> MeshSurvey:
    assert isinstance(config.solver, OpenFoamSolver)
    assert isinstance(config.mesh, BlockMeshFamily)
    with trial_copy(config.solver) as (installation, case):
        run_steps(installation, Runner(Path(os.devnull)), config.mesh.before, case)
        parts, regions = _blocks_by_region(installation, case, config.mesh), case_regions(case)
    blocks = _together(parts)
    try:
        _scaled_texts(parts, min(config.mesh.level_scales()), config.mesh.hold_first_cell)
    except InputError as error:
        raise ConfigError(Problem(("mesh", "hold_first_cell"), str(error))) from error
    cells = [blocks.cells(scale) for scale in config.mesh.level_scales()]
    types = {} if config.mesh.prepare or regions else blocks.patches
    found = MeshSurvey(cells, list(types) or None, dimension=3 - sum(blocks.thin[0]), types=types)
    return after_steps(config, found)


def build(job: MeshJob) -> MeshRecord:
    assert isinstance(job.config.mesh, BlockMeshFamily)
    installation, case = meshless_case(job)
    run_steps(installation, job.runner, job.config.mesh.before, case)
    parts = _blocks_by_region(installation, case, job.config.mesh)
    blocks = _together(parts)
    for region, text in _scaled_texts(parts, job.scale, job.config.mesh.hold_first_cell).items():
        write_blocks(case, text, region)
        run_steps(installation, job.runner, [["blockMesh", *region_option(region)]], case)
    merged = mesh_parts(job, case)
    record = finished_case(job, installation, case)
    add_parts(record, merged)
    cells = record.cells if job.config.mesh.prepare else blocks.cells(job.scale)
    if record.cells != cells:
        raise SolverError(f"blockMesh made {record.cells} cells, not the {cells} that were asked for.")
    record.warnings += blocks.rounding_warnings(job.scale)
    if idle := blocks.without_faces(job.config.mesh.hold_first_cell):
        record.notes.append(
            f"The cells at {', '.join(idle)} are not held, since blockMeshDict lists no faces there. "
            "List them, or name the patch in `defaultPatch`."
        )
    if len(idle) < len(job.config.mesh.hold_first_cell):
        record.hold_wall_cells()
    extruded = changes_size(job.config.mesh.prepare)
    if not extruded and any(3 - sum(thin) != record.dimension for thin in blocks.thin):
        record.warnings.append(
            f"The mesh is {record.dimension}-D, but not every block is refined in that many directions. "
            "Check which patches are `empty` or `wedge`."
        )
    return record


def write_blocks(case: Path, blocks: str, region: str = "") -> None:
    # Appended, not rewritten: expanding the whole file would round its vertices to six digits.
    with (case / in_region(_DICTIONARY, region)).open("a", encoding="utf-8") as stream:
        stream.write(f'\n// Set by gridverdict\n#remove "blocks"\nblocks {blocks};\n')


def read_blocks(installation: Installation, case: Path, settings: BlockFamily | None = None) -> Blocks:
    """Return the blocks of all regions in a copy of the case. An m4 template is expanded there."""
    return _together(_blocks_by_region(installation, case, settings))


def _blocks_by_region(
    installation: Installation, case: Path, settings: BlockFamily | None
) -> dict[str, Blocks]:
    """Return the blocks of the regions that have their own, and under no name those of the whole mesh."""
    regions = [] if isinstance(settings, SnappyFamily) else list(case_regions(case))
    own = []
    for region in regions:
        if any((case / in_region(_DICTIONARY + suffix, region)).is_file() for suffix in ("", ".m4")):
            own.append(region)
    if not own or (own != regions and (case / _DICTIONARY).is_file()):
        own.insert(0, "")
    return {region: _read(installation, case, in_region(_DICTIONARY, region), settings) for region in own}


def _together(parts: dict[str, Blocks]) -> Blocks:
    """Join the blocks of several dictionaries, for counting cells. They cannot be written again."""
    blocks, *others = parts.values()
    for other in others:
        blocks = replace(
            blocks,
            counts=blocks.counts + other.counts,
            thin=blocks.thin + other.thin,
            sides=blocks.sides + other.sides,
            patches=blocks.patches | other.patches,
        )
    return blocks


def _scaled_texts(parts: dict[str, Blocks], scale: float, hold: list[str]) -> dict[str, str]:
    unknown = [name for name in hold if name not in _together(parts).patches]
    texts = {}
    for region, blocks in parts.items():
        texts[region] = blocks.scaled_text(
            scale, [name for name in hold if name in (*blocks.patches, *unknown)]
        )
    return texts


def _read(installation: Installation, case: Path, name: str, settings: BlockFamily | None) -> Blocks:
    dictionary = case / name
    if dictionary.with_suffix(".m4").is_file():
        text = Runner(Path(os.devnull)).run(["m4", f"{name}.m4"], case)
        dictionary.write_text(text, encoding="utf-8")
    if not dictionary.is_file():
        raise InputError(f"The case has no {name}, whose cell counts this `mesh.kind` scales.")
    text = expanded_text(installation, case, name)
    return parse_blocks(text, settings.thin, settings.multiple_of) if settings else parse_blocks(text)


FAMILY = Family(survey, build)
