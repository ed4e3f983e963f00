"""The `template` family: the user's own mesher makes each level from a text file with a size factor."""

import re
import shutil
from pathlib import Path

from gridverdict.base.errors import GridverdictError, InputError, SolverError
from gridverdict.base.placeholders import filled, filled_command
from gridverdict.config.base import ConfigError, Problem
from gridverdict.config.meshes import TemplateFamily
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.config.study import StudyConfig
from gridverdict.foam.case import case_files, polymesh_files
from gridverdict.foam.dictionaries import plain_text
from gridverdict.foam.installation import Installation
from gridverdict.meshing.cfmesh import check_finished, held_bands
from gridverdict.meshing.delivery import deliver_file, finished_case, meshless_case, put_in_case
from gridverdict.meshing.protocol import Family, MeshJob, MeshSurvey
from gridverdict.meshing.sizes import named_files, scaled_entries, scaled_geo
from gridverdict.meshing.trial import trial_survey
from gridverdict.records.mesh import MeshRecord


def survey(config: StudyConfig) -> MeshSurvey:
    """Return the levels' sizes. Unless the user states one, the coarsest level is made once to learn it."""
    settings, scales = config.mesh, config.mesh.level_scales()
    assert isinstance(settings, TemplateFamily)
    try:
        _instructions(settings, _text(settings.file), 1, settings.file.name)
        if settings.cells and settings.dimension and config.solver.mesh_form != "planar":
            return MeshSurvey(
                [round(settings.cells * scale**settings.dimension) for scale in scales], None, True
            )
        return trial_survey(config)
    except GridverdictError as error:
        raise ConfigError(Problem(("mesh", "file"), str(error))) from error


def build(job: MeshJob) -> MeshRecord:
    settings, solver = job.config.mesh, job.config.solver
    assert isinstance(settings, TemplateFamily)
    installation, place, source = None, Path(settings.file.name), settings.file
    if isinstance(solver, OpenFoamSolver):
        installation, folder = meshless_case(job)
        if settings.file.resolve().is_relative_to(solver.case.resolve()):
            place = settings.file.resolve().relative_to(solver.case.resolve())
        # The copy has the dictionary as `solver.filters` and `solver.entries` leave it.
        if settings.sizes and (name := _name_in_copy(settings, solver)):
            place, source = Path(name), folder / name
    else:
        folder = job.folder / "work"
    text, commands = _instructions(settings, _text(source), job.scale, place.as_posix())
    _write_template(settings, text, job.scale, folder, place)
    if settings.sizes:
        _scale_dictionary(settings, job.scale, installation, folder, place)
    made = folder / settings.output
    if made != folder / place:
        made.unlink(missing_ok=True)
    output = ""
    for command in commands:
        if installation and settings.commands:
            output += installation.run(job.runner, command, folder)
        else:
            output += job.runner.run(command, folder)
    check_finished(folder, output)

    in_place = installation and polymesh_files(folder)
    if not in_place and not made.is_file():
        raise SolverError(
            f"The mesh commands wrote no {settings.output}. Name their mesh file in `mesh.output`."
        )
    if in_place and settings.patch_types:
        raise InputError("The commands make a polyMesh, with its own types. Leave out `mesh.patch_types`.")
    if installation:
        if not in_place:
            put_in_case(made, dict(settings.patch_types), installation, job.runner, folder)
        record = finished_case(job, installation, folder)
    else:
        record = deliver_file(job, made, _stated_cells(settings, output), "set `mesh.count_pattern`")
        made.unlink()
    record.nested = False
    record.notes += _band_notes(settings)
    return record


def _band_notes(settings: TemplateFamily) -> list[str]:
    if not settings.hold_bands or settings.hold_bands >= 1:
        return []
    return [
        "`mesh.hold_bands` keeps the refined bands of a coarser level, so the level at scale 1 has more "
        "cells than the case's own mesh. Its values and errors are not those of that mesh."
    ]


def _text(path: Path) -> str:
    return path.read_bytes().decode(errors="surrogateescape")


def _name_in_copy(settings: TemplateFamily, solver: OpenFoamSolver) -> str | None:
    """Return the name that the case's copy has the template under, unless a command puts it in place."""
    if re.search(r"\{\{\s*file\s*\}\}", str(settings.commands)):
        return None
    files = case_files(solver.case, solver.files)
    names = [name for name, path in files.items() if path.resolve() == settings.file.resolve()]
    # X.orig is there under its own name too, and so is a file that `solver.files` lays over another.
    return min(names, key=lambda name: (name not in solver.files, len(name)), default=None)


def _scale_dictionary(
    settings: TemplateFamily, scale: float, installation: Installation | None, folder: Path, place: Path
) -> None:
    """Scale the dictionary once it is in place, where OpenFOAM can read its includes and macros."""
    text = plain_text(installation, folder, place.as_posix()) if installation else _text(folder / place)
    text = scaled_entries(text, settings.sizes, scale)
    if settings.hold_bands:
        text += f"\n{held_bands(text, scale / settings.hold_bands)}"
    (folder / place).write_bytes(text.encode(errors="surrogateescape"))


def _write_template(settings: TemplateFamily, text: str, scale: float, folder: Path, place: Path) -> None:
    """Write the filled template to its `place` in the working folder, beside the files that it includes."""
    script = folder / place
    script.parent.mkdir(parents=True, exist_ok=True)
    for path in settings.include:
        _copy(path, script.with_name(path.name))
    if settings.structured:
        _scale_included(script, text, scale, folder)
    script.write_bytes(text.encode(errors="surrogateescape"))
    script.chmod(settings.file.stat().st_mode | 0o200)


def _instructions(
    settings: TemplateFamily, template: str, scale: float, name: str
) -> tuple[str, list[list[str]]]:
    """Return the template's text and the commands, filled in."""

    def at(scale: float) -> tuple[str, list[list[str]]]:
        counts = {key: max(1, int(count * scale + 0.5)) for key, count in settings.counts.items()}
        values = {
            "file": name,
            "output": settings.output,
            "scale": f"{scale:.15g}",
            "size": f"{1 / scale:.15g}",
        }
        known = {**values, **counts, **settings.parameters}
        return filled(template, known), [filled_command(command, known) for command in settings.commands]

    text, commands = at(scale)
    scales_itself = bool(settings.sizes) or at(1) != at(2)
    if settings.structured:
        text = scaled_geo(text, scale)
    if not commands:
        # A template that does not scale itself is left to Gmsh's own size factor.
        factor = [] if scales_itself else ["-clscale", f"{1 / scale:.15g}"]
        if not (scales_itself or settings.structured):
            factor += ["-string", "Mesh.FlexibleTransfinite=1;"]
        return text, [["gmsh", "-3", f"./{name}", *factor, "-format", "msh22", "-o", settings.output]]
    if not (scales_itself or settings.structured):
        raise InputError(
            "Every level would be the same mesh. Use {{ size }}, {{ scale }} or one of `mesh.counts` "
            "in the template or the commands."
        )
    return text, commands


def _scale_included(geo: Path, text: str, scale: float, folder: Path) -> None:
    """Scale each script that a Gmsh script includes, once, since it may keep its curves there."""
    pending, done = [(geo, text)], {geo.resolve()}
    while pending:
        script, text = pending.pop()
        for name in named_files(text):
            path = (script.parent / name).resolve()
            is_script = path.suffix == ".geo" and path.is_file()
            if is_script and path not in done and path.is_relative_to(folder.resolve()):
                done.add(path)
                own = _text(path)
                path.chmod(0o644)
                path.write_bytes(scaled_geo(own, scale).encode(errors="surrogateescape"))
                pending.append((path, own))


def _copy(source: Path, target: Path) -> None:
    if source.is_dir():
        shutil.copytree(source, target, dirs_exist_ok=True)
    else:
        shutil.copy(source, target)


def _stated_cells(settings: TemplateFamily, output: str) -> int | None:
    if settings.count_pattern is None:
        return None
    found = re.findall(settings.count_pattern, output)
    digits = re.sub(r"[,\s]", "", found[-1]) if found else ""
    if not digits.isdecimal():
        raise InputError("`mesh.count_pattern` finds no whole number in what the mesh commands print.")
    return int(digits)


FAMILY = Family(survey, build)
