"""Take every OpenFOAM case under some folders through `init`, and a few steps on one or two levels.

Usage: python benchmarks/import_sweep.py RESULTS.json FOLDER... [--installation FOLDER] [--jobs N] [--again]

A case is imported with no edit, which includes the trial of a few steps on a small mesh, and its plan is
checked. The pipeline's own stages then mesh, solve and measure a small level, and a finer one if that was
quick. A case that fails is tried on each larger mesh of TRIES, of which the last is the study's own coarsest
level. It is also run by its own script, and is not counted if that fails too. RESULTS.json keeps each case's
first and latest outcome, so a sweep goes on where it was stopped, and --again repeats only the failures.
"""

import argparse
import json
import multiprocessing
import os
import pkgutil
import re
import resource
import signal
import tempfile
import traceback
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import chdir
from importlib import import_module
from pathlib import Path
from typing import Any

import pyvista
from by_hand import FEW_STEPS, STEPS, failure_by_hand
from sweep_cases import NOT_BUILT, NOT_BY_HAND, NOT_COUNTED, assembled, cases_under, reason_to_skip

from gridverdict import GridverdictError
from gridverdict.base.errors import SolverError
from gridverdict.base.files import write_atomically
from gridverdict.base.processes import Runner
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.config.study import StudyConfig
from gridverdict.foam.case import time_folders
from gridverdict.foam.dictionaries import expanded, trial_copy
from gridverdict.foam.installation import Installation, find_installation
from gridverdict.importer import family_trial, trial_run
from gridverdict.importer.study import Options, import_case
from gridverdict.pipeline.stages import STAGES
from gridverdict.plan.opening import open_plan
from gridverdict.plan.runs import make_plan

# The most cells of the coarser level, and whether the time step is fixed. One that adjusts takes 20 or more.
TRIES = ((600, True), (3_000, False), (20_000, True), (family_trial.QUICK_TRIAL, False))
MOST_SECONDS = 150  # of processor time, for any one program
QUICK_SECONDS = 2  # a second level follows a first that took less, unless it would have over QUICK_CELLS
QUICK_CELLS = 30_000
RATIO = 1.5  # of the two levels, unless the study's own two coarsest are small enough
NEEDS_A_DEVELOPED_FLOW = (
    "shock_position",
    "wall_shock_position",
    "reattachment_point",
    "separation_point",
    "vortex_centre",
    "history",
)
RUNS, OVER_THE_CAP, ONE_LEVEL = "runs", "over the cap", "One level."


def shortened(
    config: StudyConfig, scale: float, ratio: float = 2, steps: float = STEPS, fixed_step: bool = True
) -> StudyConfig:
    """With `scale` as its coarsest level, and a few steps, which are too few for a statistic."""
    with trial_copy(config.solver) as (installation, copy):
        step = float(expanded(installation, copy, "system/controlDict")["deltaT"])
        start = float(time_folders(copy)[0].name)
    content = config.model_dump(exclude_defaults=True)
    solver = content["solver"]
    solver["stop"] = "case"
    for key in ("endTime", "+endTime", "+adjustTimeStep"):
        solver.get("entries", {}).get("system/controlDict", {}).pop(key, None)
    ending = ["sed", "-e", f"$a endTime {start + steps * step!r};{' adjustTimeStep no;' * fixed_step}"]
    solver.setdefault("filters", {}).setdefault("system/controlDict", []).append(ending)
    for folder in solver.get("precursors", ()):
        solver["filters"].setdefault(f"{folder}/system/controlDict", []).append(
            ["sed", "-e", f"$a {FEW_STEPS}"]
        )
    content["mesh"] |= {"scales": [scale, ratio * scale], "max_cells": 10**9}
    content.pop("time", None)
    # Blocks that were shrunk below the study's own levels may have no cells to spare for that.
    if scale < config.mesh.level_scales()[-1]:
        content["mesh"].pop("hold_first_cell", None)
    for name, quantity in list(content["quantities"].items()):
        quantity.pop("statistic", None)
        if quantity["kind"] in NEEDS_A_DEVELOPED_FLOW:
            del content["quantities"][name]
    content["quantities"] = content["quantities"] or {"energy": {"kind": "kinetic_energy"}}
    return StudyConfig.model_validate(content)


def run_level(config: StudyConfig, scale: float) -> Path:
    """In the current folder. Returns the solved case."""
    plan = make_plan(config)
    level = next(run for run in plan.series("grid") if run.scale == scale)
    STAGES["mesh"](plan, level.mesh, 1)
    STAGES["solve"](plan, level.key, 1)
    STAGES["extract"](plan, f"{level.key}/{level.extraction}", 1)
    return next(Path().glob(f"results/*/runs/{level.key}/case")).absolute()


def coarsest_size(findings: list[str]) -> tuple[int, int]:
    """Return the cells and the dimension that `init` expects of the coarsest level."""
    text = " ".join(findings)
    cells = int(re.search(r"Cells to expect: (?:about )?([\d,]+)", text)[1].replace(",", ""))
    return cells, int(re.search(r"(\d)-D", text)[1])


def processor_seconds() -> float:
    return sum(os.times()[:4])


def try_case(
    case: Path, folder: Path | None, most_cells: int, fixed_step: bool, study: Path
) -> tuple[str, str]:
    case = assembled(case, installation_at(folder), study.parent)
    if reason := reason_to_skip(case, installation_at(folder)):
        return reason
    family_trial.QUICK_TRIAL = most_cells
    draft = import_case(case, study, Options(installation=folder))
    if draft.open_choices:
        return "open choice", " ".join(draft.open_choices)
    marks = " | ".join(line for line in draft.findings if line.startswith(("CHECK", "NOT RUN")))
    with chdir(study):
        config = open_plan(Path()).config
        cells, dimension = coarsest_size(draft.findings)
        scale, ratio, steps = config.mesh.level_scales()[-1], config.mesh.ratio, STEPS
        # A mesh that is refined by splitting cannot be shrunk.
        if config.mesh.kind == "refine":
            steps = STEPS / 2
        elif cells > most_cells:
            scale, ratio, cells = scale * (most_cells / cells) ** (1 / dimension), RATIO, most_cells
        # A transient's step grows with its cells.
        if config.solver.stop != "quantities":
            steps /= scale
        config = shortened(config, scale, ratio, steps, fixed_step)
        began = processor_seconds()
        run_level(config, scale)
        if processor_seconds() - began > QUICK_SECONDS or cells * ratio**dimension > QUICK_CELLS:
            return RUNS, f"{ONE_LEVEL} {marks}"
        run_level(config, ratio * scale)
    return RUNS, marks


def try_by_hand(case: Path, folder: Path | None, scratch: Path) -> tuple[str, str]:
    case = assembled(case, installation_at(folder), scratch.parent)
    failure = failure_by_hand(case, installation_at(folder), scratch)
    return (NOT_BY_HAND, failure) if failure else (RUNS, "")


def installation_at(folder: Path | None) -> Installation:
    return find_installation(OpenFoamSolver(kind="openfoam", case=Path(), installation=folder))


def load_once() -> None:
    """What each case's process would otherwise import for itself."""
    for package in ("extraction", "fields", "foam", "meshing", "importer", "solvers.openfoam"):
        folder = Path(family_trial.__file__).parents[1] / package.replace(".", "/")
        for module in pkgutil.iter_modules([str(folder)]):
            import_module(f"gridverdict.{package}.{module.name}")
    _ = pyvista.UnstructuredGrid, pyvista.PolyData


class OverTheCap(BaseException):
    """Passes every handler of the product, which would otherwise go on to try other ways."""


def stop_at_the_cap() -> None:
    run = Runner.run

    def watched(runner: Runner, arguments: list[str], *others: Any, **options: Any) -> str:
        try:
            return run(runner, arguments, *others, **options)
        except SolverError as error:
            if re.search(f"by signal {int(signal.SIGXCPU)}|exit status {128 + signal.SIGXCPU}", str(error)):
                raise OverTheCap(arguments[0]) from error
            raise

    Runner.run = watched


def capped(job: Callable[..., tuple[str, str]], *arguments: object) -> tuple[str, str]:
    """Run `job` in a process of its own, with a scratch folder as its last argument."""
    receiver, sender = multiprocessing.Pipe(duplex=False)

    def work(scratch: Path) -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS + 5))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        tempfile.tempdir = str(scratch)
        trial_run.MOST_STEPS, trial_run.MOST_SECONDS = STEPS, 10**6
        stop_at_the_cap()
        try:
            kind, detail = job(*arguments, scratch / "study")
        except OverTheCap as program:
            kind, detail = OVER_THE_CAP, str(program)
        except GridverdictError as error:
            kind, detail = "fails", str(error)
        except Exception:
            kind, detail = "crashes", traceback.format_exc(limit=-3)
        sender.send((kind, " ".join(detail.split())[:1500]))

    with tempfile.TemporaryDirectory() as scratch:
        process = multiprocessing.get_context("fork").Process(target=work, args=(Path(scratch),))
        process.start()
        process.join()
    return receiver.recv() if receiver.poll() else (OVER_THE_CAP, "")


def record(results: dict, path: Path, name: str, kind: str, detail: str) -> None:
    first = results.get(name, {}).get("first", kind)
    results[name] = {"first": first, "latest": kind, "detail": detail}
    write_atomically(path, json.dumps(results, indent=1))
    print(f"{kind}: {name}: {detail[:300]}", flush=True)


def print_counts(results: dict) -> None:
    for which in ("first", "latest"):
        print(which, dict(Counter(result[which] for result in results.values())))
    times = os.times()
    print(
        f"{times.user + times.system + times.children_user + times.children_system:.0f} s of processor time"
    )


def sweep(case: Path, folder: Path | None) -> tuple[str, str]:
    began = processor_seconds()
    # By hand a mesh has its full size, which for snappyHexMesh costs more than every try.
    by_hand_after = TRIES[-1] if any(case.glob("system/snappyHexMeshDict*")) else TRIES[1]
    for size in TRIES:
        kind, detail = capped(try_case, case, folder, *size)
        if "which OpenFOAM never does for root" in detail:
            kind = NOT_BY_HAND
        if "Build that library" in detail:
            kind = NOT_BUILT
        if kind not in (RUNS, OVER_THE_CAP, *NOT_COUNTED) and size == by_hand_after:
            by_hand, failure = capped(try_by_hand, case, folder)
            if by_hand == NOT_BY_HAND:
                kind, detail = NOT_BY_HAND, f"{failure[:300]} | init: {detail}"
        if kind in (RUNS, OVER_THE_CAP, *NOT_COUNTED):
            break
    return kind, f"[{processor_seconds() - began:.1f} s; {size[0]} cells] {detail}"


def print_tries(results: dict) -> None:
    details = [result["detail"] for result in results.values() if result["latest"] == RUNS]
    print("ran at", dict(Counter(re.search(r"\d+ cells", detail)[0] for detail in details)))
    print("ran on one level only:", sum(ONE_LEVEL in detail for detail in details))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--again", action="store_true")
    parser.add_argument("--installation", type=Path)
    parser.add_argument("--jobs", type=int, default=1, help="cases at a time")
    arguments = parser.parse_args()
    load_once()
    installation_at(arguments.installation)  # Its environment is then known to every case's process.
    results = json.loads(arguments.results.read_text()) if arguments.results.exists() else {}
    cases = [case for folder in arguments.folders for case in cases_under(folder)]
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("fork")) as pool:
        pending = {}
        # The dearest come last, so that a sweep which is stopped early has covered the most.
        for case in sorted(cases, key=lambda case: any(case.glob("system/snappyHexMeshDict*"))):
            latest = results.get(str(case), {}).get("latest")
            if latest is None or (arguments.again and latest not in (RUNS, *NOT_COUNTED)):
                pending[pool.submit(sweep, case, arguments.installation)] = case
        for done in as_completed(pending):
            record(results, arguments.results, str(pending[done]), *done.result())
    print_counts(results)
    print_tries(results)


if __name__ == "__main__":
    main()
