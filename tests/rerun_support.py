"""Small studies whose jobs run in this process, for tests of what runs again."""

import json
import os
import shutil
from collections import Counter
from contextlib import chdir
from pathlib import Path
from unittest import mock

from ruamel.yaml import YAML
from support import ROOT, replace_in

from gridverdict.analysis.outcomes import outcome
from gridverdict.analysis.study import analyse_study
from gridverdict.config.loading import CONFIG, load_config
from gridverdict.pipeline.stages import STAGES
from gridverdict.plan.opening import open_plan
from gridverdict.plan.opening_run import begin_run, enter_job
from gridverdict.plan.runs import make_plan
from gridverdict.records.layout import is_done

INLET = "inlet { type fixedValue; value uniform (1 0 0); }"


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def append(path, text):
    write(path, path.read_text() + text)


def write_config(study, **sections):
    (study / "config").mkdir(parents=True, exist_ok=True)
    YAML().dump({"name": "study", **sections}, study / "config/config.yaml")
    return study


def channel(study, **sections):
    """OpenFOAM's channel on 32 and 72 cells. The case is `study / "case"`."""
    shutil.copytree(ROOT / "config/examples/channel/case", study / "case")
    replace_in(study / "case/system/blockMeshDict", "(48 20 1)", "(8 4 1)")
    usual = {
        "solver": {"kind": "openfoam", "case": "case"},
        "mesh": {"kind": "blockmesh", "scales": [1, 1.5]},
        "quantities": {"dp": {"kind": "probe_difference", "field": "p", "points": [[4, 0.5], [6, 0.5]]}},
    }
    return write_config(study, **usual | sections)


def table(speed):
    return f"((0 ({speed} 0 0)) (1e6 ({speed} 0 0)))\n"


def inlet_from_table(study, name):
    value = f'uniformValue {{ type tableFile; file "{name}"; }} value uniform (1 0 0);'
    replace_in(study / "case/0/U", INLET, f"inlet {{ type uniformFixedValue; {value} }}")


def roof(height):
    """A plane y = `height`, as an STL file."""
    text = "solid roof\n"
    for corners in ([(-1, -1), (-1, 1), (9, 1)], [(-1, -1), (9, 1), (9, -1)]):
        vertices = "".join(f"vertex {x} {height} {z}\n" for x, z in corners)
        text += f"facet normal 0 1 0\nouter loop\n{vertices}endloop\nendfacet\n"
    return text + "endsolid roof\n"


def project_on_roof(study, height=1):
    path = study / "case/system/blockMeshDict"
    replace_in(path, "vertices", 'geometry { roof { type triSurfaceMesh; file "roof.stl"; } }\nvertices')
    for corner in ("(8 1 0)", "(0 1 0)", "(8 1 0.1)", "(0 1 0.1)"):
        replace_in(path, corner, f"project {corner} (roof)")
    write(study / "case/constant/geometry/roof.stl", roof(height))


def keys(study, in_job=False):
    """By stage, the keys of all runs."""
    with chdir(study):
        plan = make_plan(load_config(CONFIG), in_job=in_job)
    names = {"mesh": "mesh", "solve": "key", "extract": "extraction"}
    return {stage: [getattr(run, name) for run in plan.runs] for stage, name in names.items()}


def first_stage_changed(before, after):
    return next((stage for stage in before if before[stage] != after[stage]), None)


def begin(study):
    plan = open_plan(study)
    with chdir(study):
        begin_run(plan)
    return plan


def run_missing(study, ranks=1):
    """Run the jobs whose records are missing. Returns their numbers, and each level's values."""
    plan, ran = begin(study), Counter()
    with chdir(study), mock.patch.dict(os.environ):
        enter_job(plan)
        for run in reversed(plan.runs):
            jobs = [
                ("mesh", run.mesh, plan.layout.mesh_record(run.mesh)),
                ("solve", run.key, plan.layout.solve_record(run.key)),
                (
                    "extract",
                    f"{run.key}/{run.extraction}",
                    plan.layout.extract_record(run.key, run.extraction),
                ),
            ]
            for stage, key, record in jobs:
                if not is_done(record):
                    STAGES[stage](plan, key, ranks if stage == "solve" else 1)
                    ran[stage] += 1
        values = {}
        for run in plan.runs:
            for name, item in outcome(plan, run, 0).finished.measured.quantities.items():
                values[name, run.scale] = item.value
    return ran, values


def notes_now_and_if_solved_earlier(study, **changes):
    """The summary's notes, and those once its solves look like an earlier version's."""
    with chdir(study):
        plan = open_plan(Path())
        now = analyse_study(plan).notes
        for path in Path().glob("results/*/runs/*/solve.json"):
            record = json.loads(path.read_text())
            del record["minds_changes_and_mass"]
            path.write_text(json.dumps(record | changes))
        return " ".join(now), " ".join(analyse_study(plan).notes)
