"""The `snappy` family: each level scales the background mesh and runs snappyHexMesh on it."""

import re
from pathlib import Path

from gridverdict.base.errors import SolverError
from gridverdict.config.meshes import SnappyFamily
from gridverdict.config.study import StudyConfig
from gridverdict.foam.dictionaries import expanded
from gridverdict.foam.installation import Installation
from gridverdict.meshing.delivery import finished_case, meshless_case
from gridverdict.meshing.finishing import remove_fields, run_steps
from gridverdict.meshing.parts import add_parts, mesh_parts
from gridverdict.meshing.protocol import Family, MeshJob, MeshSurvey
from gridverdict.meshing.snappy_background import extract_features, make_background, prepare_geometry
from gridverdict.meshing.snappy_controls import append_controls, scaled_controls
from gridverdict.meshing.snappy_parallel import run_in_parallel, usable_ranks
from gridverdict.meshing.snappy_size import measure_size
from gridverdict.records.mesh import MeshRecord


def survey(config: StudyConfig) -> MeshSurvey:
    size = measure_size(config)
    cells = [size.cells(scale) for scale in config.mesh.level_scales()]
    return MeshSurvey(cells, None, estimated=True, notes=size.notes, dimension=size.dimension)


def build(job: MeshJob) -> MeshRecord:
    settings = job.config.mesh
    assert isinstance(settings, SnappyFamily)
    installation, case = meshless_case(job)
    blocks = prepare_geometry(installation, job.runner, case, settings)
    extract_features(installation, job.runner, case)
    make_background(installation, job.runner, case, settings, blocks.scaled_text(job.scale))
    mesher = _Mesher(job, installation, case, usable_ranks(job, installation, case, blocks.cells(job.scale)))
    output = ""
    for name in settings.dictionaries:
        run_steps(installation, job.runner, settings.between.get(name, []), case)
        changes = scaled_controls(expanded(installation, case, name), job.scale, settings.layers)
        append_controls(case / name, changes)
        output += mesher.run(name)
        # It may write fields of its own, such as cellLevel, which later steps would try to map.
        remove_fields(case)
    merged = mesh_parts(job, case)
    record = finished_case(job, installation, case)
    record.nested, record.ranks = False, mesher.most_ranks
    record.notes += mesher.notes()
    record.warnings += blocks.rounding_warnings(job.scale)
    if "reached limit" in output:
        record.warnings.append(
            "snappyHexMesh stopped refining at maxGlobalCells, so not every level has the refinement "
            "that its dictionary asks for. Raise maxGlobalCells."
        )
    if added := re.findall(r"Added \d+ out of \d+ cells \(([\d.]+)%\)", output):
        record.quality["layer_coverage"] = float(added[-1]) / 100
        if settings.layers == "hold":
            record.hold_wall_cells()
    add_parts(record, merged)
    return record


class _Mesher:
    """Runs snappyHexMesh on several ranks until that fails, and on one from then on."""

    def __init__(self, job: MeshJob, installation: Installation, case: Path, ranks: int) -> None:
        self._job, self._installation, self._case, self._ranks = job, installation, case, ranks
        self._has_failed = False
        self.most_ranks = 1

    def run(self, dictionary: str) -> str:
        command = ["snappyHexMesh", "-overwrite", "-dict", dictionary]
        if self._ranks > 1 and not self._has_failed:
            try:
                output = run_in_parallel(self._job, self._installation, self._case, command, self._ranks)
            except SolverError as error:
                self._has_failed = True
                with self._job.runner.log.open("a", encoding="utf-8") as log:
                    log.write(f"{error}\nMeshing again on one rank.\n")
            else:
                self.most_ranks = self._ranks
                return output
        return self._installation.run(self._job.runner, command, self._case)

    def notes(self) -> list[str]:
        notes = []
        if self.most_ranks > 1:
            notes.append(
                f"snappyHexMesh ran on {self.most_ranks} ranks. On another number it makes a slightly "
                "different mesh."
            )
        if self._has_failed:
            notes.append(f"snappyHexMesh ran on one rank, as it failed on {self._ranks}. Its log says why.")
        return notes


FAMILY = Family(survey, build)
