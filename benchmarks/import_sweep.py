"""Take every OpenFOAM case under some folders through `init` and a few steps of the pipeline.

Usage: python benchmarks/import_sweep.py RESULTS.json FOLDER... [--again] [--stages] [--installation FOLDER]

A case is imported with no edit, which includes the trial of a few steps on a small mesh, and its plan is
checked. With --stages, the pipeline's own stages then mesh, solve and measure one small level. RESULTS.json
keeps each case's first and latest outcome, so a sweep goes on where it was stopped, and --again repeats only
the failures.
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
from contextlib import chdir
from importlib import import_module
from pathlib import Path

import pyvista

from gridverdict import GridverdictError
from gridverdict.base.files import write_atomically
from gridverdict.config.study import StudyConfig
from gridverdict.foam.case import case_files, dictionary_text, time_folders
from gridverdict.foam.dictionaries import expanded, trial_copy
from gridverdict.importer import family_trial, trial_run
from gridverdict.importer.folders import is_case
from gridverdict.importer.study import Options, import_case
from gridverdict.pipeline.stages import STAGES
from gridverdict.plan.opening import open_plan
from gridverdict.plan.runs import make_plan

MOST_CELLS = 3_000  # a larger coarsest level is tried at a smaller scale
MOST_SECONDS = 10  # of processor time, for any one program
STEPS = 4
NEEDS_A_DEVELOPED_FLOW = (
    "shock_position",
    "wall_shock_position",
    "reattachment_point",
    "separation_point",
    "vortex_centre",
    "history",
)
RUNS, OVER_THE_CAP = "runs", "over the cap"
NOT_COUNTED = ("several regions", "nothing to solve")


def cases_under(folder: Path) -> list[Path]:
    systems = sorted(folder.resolve().glob("**/system"))
    return [system.parent for system in systems if is_case(system.parent)]


def reason_to_skip(case: Path) -> str | None:
    files = case_files(case)
    scripts = " ".join(dictionary_text(path) for path in case.glob("Allrun*") if path.is_file())
    if "constant/regionProperties" in files or re.search("extrudeToRegionMesh|foamMultiRun", scripts):
        return "several regions"
    has_fields = (
        any(case.glob("0*/*"))
        or any(case.glob("-[0-9]*/*"))
        or re.search(r"createZeroDirectory|cp .* 0\b", scripts)
    )
    controls = dictionary_text(files["system/controlDict"]) if "system/controlDict" in files else ""
    is_utility = re.search(r"^application\s+(?!\s|\w*Foam|foamRun)", controls, re.MULTILINE)
    runs_solver = re.search(r"Foam\b|getApplication", scripts.replace("paraFoam", ""))
    return "nothing to solve" if not has_fields or (is_utility and not runs_solver) else None


def shortened(config: StudyConfig, scale: float) -> StudyConfig:
    """With `scale` as its coarsest level, and a few steps, which are too few for a statistic."""
    with trial_copy(config.solver) as (installation, copy):
        step = float(expanded(installation, copy, "system/controlDict")["deltaT"])
        start = float(time_folders(copy)[0].name)
    content = config.model_dump(exclude_defaults=True)
    solver = content["solver"]
    solver["stop"] = "case"
    solver.get("entries", {}).get("system/controlDict", {}).pop("endTime", None)
    ending = ["sed", "-e", f"$a endTime {start + STEPS * step!r}; adjustTimeStep no;"]
    solver.setdefault("filters", {}).setdefault("system/controlDict", []).append(ending)
    content["mesh"] |= {"scales": [scale, 2 * scale], "max_cells": 10**9}
    content.pop("time", None)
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


def small_scale(config: StudyConfig, findings: list[str]) -> float:
    """That of the coarsest level, or a smaller one that keeps to the cap."""
    scale, text = config.mesh.level_scales()[-1], " ".join(findings)
    cells = int(re.search(r"Cells to expect: (?:about )?([\d,]+)", text)[1].replace(",", ""))
    dimension = int(re.search(r"(\d)-D", text)[1])
    return 1.0 if config.mesh.kind == "refine" else scale * min(1, (MOST_CELLS / cells) ** (1 / dimension))


def try_case(case: Path, installation: Path | None, stages: bool, study: Path) -> tuple[str, str]:
    family_trial.QUICK_TRIAL = MOST_CELLS
    draft = import_case(case, study, Options(installation=installation))
    if draft.open_choices:
        return "open choice", " ".join(draft.open_choices)
    with chdir(study):
        config = open_plan(Path()).config
        if stages:
            scale = small_scale(config, draft.findings)
            run_level(shortened(config, scale), scale)
    return RUNS, " | ".join(line for line in draft.findings if line.startswith(("CHECK", "NOT RUN")))


def load_once() -> None:
    """What each case's process would otherwise import for itself."""
    for package in ("extraction", "fields", "foam", "meshing", "importer"):
        folder = Path(family_trial.__file__).parents[1] / package
        for module in pkgutil.iter_modules([str(folder)]):
            import_module(f"gridverdict.{package}.{module.name}")
    _ = pyvista.UnstructuredGrid, pyvista.PolyData


def capped(job: Callable[..., tuple[str, str]], *arguments: object) -> tuple[str, str]:
    """Run `job` in a process of its own, with a scratch folder as its last argument."""
    receiver, sender = multiprocessing.Pipe(duplex=False)

    def work(scratch: Path) -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS + 5))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        tempfile.tempdir = str(scratch)
        trial_run.MOST_STEPS, trial_run.MOST_SECONDS = STEPS, 60
        try:
            kind, detail = job(*arguments, scratch / "study")
        except GridverdictError as error:
            kind, detail = "fails", str(error)
        except Exception:
            kind, detail = "crashes", traceback.format_exc(limit=-3)
        is_capped = f"ended by signal {int(signal.SIGXCPU)}" in detail
        sender.send((OVER_THE_CAP if is_capped else kind, " ".join(detail.split())[:1500]))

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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--again", action="store_true")
    parser.add_argument("--stages", action="store_true")
    parser.add_argument("--installation", type=Path)
    arguments = parser.parse_args()
    load_once()
    results = json.loads(arguments.results.read_text()) if arguments.results.exists() else {}
    cases = [case for folder in arguments.folders for case in cases_under(folder)]
    # The dearest come last, so that a sweep which is stopped early has covered the most.
    for case in sorted(cases, key=lambda case: any(case.glob("system/snappyHexMeshDict*"))):
        latest = results.get(str(case), {}).get("latest")
        if latest is None or (arguments.again and latest not in (RUNS, OVER_THE_CAP, *NOT_COUNTED)):
            reason = reason_to_skip(case)
            kind, detail = (
                (reason, "") if reason else capped(try_case, case, arguments.installation, arguments.stages)
            )
            record(results, arguments.results, str(case), kind, detail)
    print_counts(results)


if __name__ == "__main__":
    main()
