"""Check that `init` imports the problem that a case's author solves.

Usage: python benchmarks/same_problem.py RESULTS.json CLONES [--installation VERSION=FOLDER ...] [--again]

public_cases.tsv lists the cases, which are cloned to CLONES/OWNER+NAME. Each row has a version of OpenFOAM,
a scale for its blocks, and the commands that run it by hand, separated by semicolons and ending with the
solver. They run in a copy, where $CASE names the original. The imported study then takes the same few steps
on the same level, through the pipeline's stages, and the two are compared in the area of each patch and the
mean of each main field. Whatever the run by hand writes to postProcessing must be named in the config.
A version other than v1912, which is taken from the PATH, is skipped unless its folder is given.

With the results of import_sweep.py in the place of CLONES, a seeded sample of its tutorials is compared, or
those named by --only. By hand then means by the tutorial's own scripts, on the OpenFOAM from the PATH.
"""

import argparse
import csv
import json
import os
import random
import re
import shutil
from contextlib import chdir
from pathlib import Path

import import_sweep
import numpy as np
from by_hand import READY, STEPS, run_scripts, scale_input
from import_sweep import RUNS, capped, installation_at, print_counts, record, run_level, shortened

from gridverdict import GridverdictError
from gridverdict.base.processes import Runner
from gridverdict.config.loading import CONFIG
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.foam.application import is_steady
from gridverdict.foam.case import override_controls, time_folders
from gridverdict.foam.dictionaries import expanded
from gridverdict.foam.installation import Installation, find_installation
from gridverdict.foam.results import FoamResults
from gridverdict.importer import family_trial
from gridverdict.importer.study import Options, import_case
from gridverdict.plan.opening import open_plan

SAME, NOT_BY_HAND = "the same problem", "does not run by hand"
CASES = Path(__file__).with_name("public_cases.tsv")
MOST_CELLS = 4_000  # in the trial that `init` makes
MOST_SECONDS, TUTORIAL_SECONDS = 20, import_sweep.MOST_SECONDS
CHEAP_SECONDS, SEED = 4, 1  # a tutorial is drawn from those that took less in the sweep
TOLERANCE = 0.02
NO_RESULT = re.compile("residual|solverInfo|^sets$", re.IGNORECASE)  # the last holds streamlines
FIELDS = re.compile(r"(U|Urel|p|p_rgh|T|k|nuTilda|alpha|D|h|hU|B|rhoN)(\.\w+)?")


def run_by_hand(case: Path, folder: Path | None, scale: float, commands: list[str], copy: Path) -> None:
    installation = find_installation(OpenFoamSolver(kind="openfoam", case=case, installation=folder))
    shutil.copytree(case, copy, ignore=shutil.ignore_patterns("processor*", "postProcessing", ".git"))
    for later in time_folders(copy)[1:]:
        shutil.rmtree(later)
    for command in commands:
        scale_input(installation, copy, scale, command.split())
        if command is commands[-1]:
            set_few_steps(installation, copy, scale, command)
        installation.run(Runner(Path(os.devnull)), ["env", f"CASE={case}", "sh", "-c", command], copy)


def set_few_steps(installation: Installation, case: Path, scale: float, solver: str) -> None:
    """Have the solver take the steps that a shortened study takes on that level, and write the last."""
    start = float(time_folders(case)[-1].name)
    duration = STEPS * float(expanded(installation, case, "system/controlDict")["deltaT"])
    steps = STEPS if is_steady(installation, case, solver) else max(1, round(STEPS * scale))
    controls = {"startFrom": "latestTime", "stopAt": "endTime", "adjustTimeStep": "no", "purgeWrite": 0}
    controls |= {"endTime": start + duration, "deltaT": duration / steps, "writePrecision": 12}
    override_controls(case, controls | {"writeControl": "timeStep", "writeInterval": steps})


def fingerprint(case: Path) -> dict[str, float]:
    snapshot = FoamResults(case).snapshot(None)
    mesh = snapshot.domain.mesh
    found = {"volume": mesh.cell_volumes.sum()}
    for patch in mesh.patches:
        if patch.size and patch.type != "empty":
            found[f"area of {patch.name}"] = np.linalg.norm(mesh.face_areas[patch.faces], axis=1).sum()
    for name in filter(FIELDS.fullmatch, snapshot.field_names()):
        sizes = np.linalg.norm(snapshot.field(name).values.reshape(mesh.n_cells, -1), axis=1)
        found[f"mean {name}"] = np.average(sizes, weights=mesh.cell_volumes)
    for positions in time_folders(case)[-1].glob("lagrangian/*/positions*"):
        count = re.search(rb"\n(\d+)\s*\(", positions.read_bytes())
        found[f"parcels in {positions.parent.name}"] = int(count[1]) if count else 0
    return found


def differences(ours: dict[str, float], theirs: dict[str, float]) -> dict[str, float]:
    found = {}
    for key in ours.keys() | theirs.keys():
        pair = ours.get(key, 0), theirs.get(key, 0)
        found[key] = abs(pair[0] - pair[1]) / (max(map(abs, pair)) or 1)
    return found


def passed_over(by_hand: Path, config: str) -> list[str]:
    """The author's function objects that the config neither proposes nor names as left out."""
    written = [path.name for path in by_hand.glob("postProcessing/*") if not NO_RESULT.search(path.name)]
    return [name for name in written if re.split(r"[(.]", name)[0] not in config]


def compare(row: dict, case: Path, folder: Path | None, configs: Path | None, study: Path) -> tuple[str, str]:
    scale, by_hand = float(row["scale"]), study.parent / "hand"
    try:
        run_by_hand(case, folder, scale, row["by_hand"].split("; "), by_hand)
    except GridverdictError as error:
        return NOT_BY_HAND, str(error)
    kept = configs and configs / f"{row['repository'].replace('/', '+')}.yaml"
    return compare_study(case, by_hand, scale, Options(installation=folder), kept, study)


def compare_tutorial(case: Path, scale: float, variants: tuple[str, ...], study: Path) -> tuple[str, str]:
    installation = installation_at(None)
    by_hand, said = run_scripts(case, installation, study.parent / "hand", SCALE=str(scale))
    if not said.startswith(READY):
        return NOT_BY_HAND, said
    solver = said.removeprefix(READY).split()
    set_few_steps(installation, by_hand, scale, solver[0])
    try:
        installation.run(Runner(Path(os.devnull)), solver, by_hand)
    except GridverdictError as error:
        return NOT_BY_HAND, str(error)
    return compare_study(case, by_hand, scale, Options(variants=variants), None, study)


def compare_study(
    case: Path, by_hand: Path, scale: float, options: Options, kept_config: Path | None, study: Path
) -> tuple[str, str]:
    family_trial.QUICK_TRIAL = MOST_CELLS
    draft = import_case(case, study, options)
    if kept_config:
        shutil.copy(study / CONFIG, kept_config)
    if draft.open_choices:
        return "open choice", " ".join(draft.open_choices)
    with chdir(study):
        config = shortened(open_plan(Path(), thorough=True).config, scale)
        # Tolerances and these keys are changed on purpose, and would hide a difference that is not meant.
        config.solver.entries.pop("system/fvSolution", None)
        plain = {"multiple_of": 1, "hold_first_cell": [], "layers": "split"}
        plain = {key: value for key, value in plain.items() if hasattr(config.mesh, key)}
        solved = run_level(config.model_copy(update={"mesh": config.mesh.model_copy(update=plain)}), scale)
    found = differences(fingerprint(solved), fingerprint(by_hand))
    worst = sorted(found, key=found.get, reverse=True)[:3]
    detail = ", ".join(f"{key} {found[key]:.1e}" for key in worst)
    if found[worst[0]] > TOLERANCE:
        return "differs", detail
    if names := passed_over(by_hand, (study / CONFIG).read_text()):
        return "passes over a function object", ", ".join(names)
    return SAME, detail


def chosen_tutorials(sweep: dict, sample: int, names: list[str]) -> list[str]:
    """Return those that the names end, or else a seeded sample of those that the sweep found cheap."""
    if names:
        return [case for case in sweep if case.endswith(tuple(names))]
    cheap = []
    for case, result in sorted(sweep.items()):
        if result["latest"] == RUNS and float(re.match(r"\[([\d.]+) s", result["detail"])[1]) < CHEAP_SECONDS:
            cheap.append(case)
    return random.Random(SEED).sample(cheap, sample)


def compare_tutorials(results: dict, arguments: argparse.Namespace) -> None:
    import_sweep.MOST_SECONDS = TUTORIAL_SECONDS
    for case in chosen_tutorials(json.loads(arguments.cases.read_text()), arguments.sample, arguments.only):
        if arguments.only or case not in results or (arguments.again and results[case]["latest"] != SAME):
            outcome = capped(compare_tutorial, Path(case), arguments.scale, tuple(arguments.variant))
            record(results, arguments.results, case, *outcome)


def compare_public_cases(results: dict, arguments: argparse.Namespace) -> None:
    import_sweep.MOST_SECONDS = MOST_SECONDS
    folders: dict[str, Path | None] = {"v1912": None}
    for pair in arguments.installation:
        version, _, folder = pair.partition("=")
        folders[version] = Path(folder)
    for row in csv.DictReader(CASES.read_text().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE):
        name = row["repository"]
        latest = results.get(name, {}).get("latest")
        is_due = latest is None or (arguments.again and latest not in (SAME, NOT_BY_HAND))
        if arguments.only:
            is_due = any(word in name for word in arguments.only)
        if is_due and row["version"] in folders:
            case = (arguments.cases / name.replace("/", "+") / row["folder"]).resolve()
            outcome = capped(compare, row, case, folders[row["version"]], arguments.configs)
            record(results, arguments.results, name, *outcome)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument(
        "cases", type=Path, help="the folder of clones, or the results of a sweep of tutorials"
    )
    parser.add_argument("--sample", type=int, default=25, help="how many tutorials to draw")
    parser.add_argument("--scale", type=float, default=1, help="of the tutorials' blocks")
    parser.add_argument("--installation", nargs="+", default=[], metavar="VERSION=FOLDER")
    parser.add_argument("--only", nargs="+", default=[], help="repeat the cases whose names hold these words")
    parser.add_argument("--variant", nargs="+", default=[], help="the turn that the shell takes first")
    parser.add_argument("--again", action="store_true")
    parser.add_argument("--configs", type=Path, help="keep each case's config in this folder")
    arguments = parser.parse_args()
    import_sweep.load_once()
    results = json.loads(arguments.results.read_text()) if arguments.results.exists() else {}
    (compare_tutorials if arguments.cases.is_file() else compare_public_cases)(results, arguments)
    print_counts(results)


if __name__ == "__main__":
    main()
