"""Ten OpenFOAM v1912 tutorials, run in full from `init` with no edit: how many quantities get an answer?

    python benchmarks/tutorials.py TUTORIALS WORK [--again] [--only NAME ...]

TUTORIALS is OpenFOAM's tutorials folder. A study that WORK already holds goes on where it stopped, and
`--again` extracts and analyses it anew. The ten were chosen for their physics and cost, before any was run.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

from ruamel.yaml import YAML

TUTORIALS = (
    "incompressible/icoFoam/cavity/cavity",
    "stressAnalysis/solidDisplacementFoam/plateHole",
    "compressible/rhoCentralFoam/shockTube",
    "incompressible/simpleFoam/mixerVessel2D",
    "incompressible/simpleFoam/pitzDaily",
    "electromagnetics/mhdFoam/hartmann",
    "compressible/rhoCentralFoam/obliqueShock",
    "multiphase/interFoam/laminar/damBreak/damBreak",
    "heatTransfer/buoyantBoussinesqSimpleFoam/hotRoom",
    "incompressible/pimpleFoam/RAS/TJunction",
)


def run(study: Path, program: str, *arguments: object) -> None:
    command = [Path(sys.executable).parent / program, *map(str, arguments)]
    with (study / f"{program}.log").open("a") as log:
        subprocess.run(command, cwd=study, stdout=log, stderr=log, check=False)


def outcomes(study: Path) -> dict[str, tuple[bool, str]]:
    """For each proposed quantity: whether it has a band and is not `not_verified`, and what it came to."""
    config = study / "config/config.yaml"
    proposed = YAML(typ="safe").load(config).get("quantities", {}) if config.exists() else {}
    paths = list(study.glob("results/*/summary.json"))
    summary = json.loads(paths[0].read_text()) if paths else {}
    results = summary.get("quantities", {}) | summary.get("profiles", {})
    found = {}
    for name in proposed or ["(init failed)"]:
        if name not in results:
            found[name] = False, f"no value: {summary.get('unavailable', {}).get(name, 'the study failed')}"
            continue
        band, verdict = results[name]["uncertainty"], results[name]["verification"]["verdict"]
        has_band = None not in band if isinstance(band, list) else band is not None
        words = "a profile" if isinstance(band, list) else f"{results[name]['value']:.5g} ± {band or 0:.2g}"
        found[name] = has_band and verdict != "not_verified", f"{words if has_band else 'no band'}, {verdict}"
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tutorials", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--again", action="store_true")
    parser.add_argument("--only", nargs="+", default=[])
    options = parser.parse_args()
    answered = proposed = 0
    for tutorial in TUTORIALS:
        study = (options.work / Path(tutorial).name).absolute()
        if options.only and study.name not in options.only:
            continue
        study.mkdir(parents=True, exist_ok=True)
        before = sum(os.times()[2:4])
        if not (study / "Snakefile").exists():
            run(study, "gridverdict", "init", ".", "--from", (options.tutorials / tutorial).absolute())
        run(study, "snakemake", "analyse", "--cores", 1, *(["-R", "extract"] if options.again else []))
        print(f"{tutorial} ({sum(os.times()[2:4]) - before:.0f} s of processor time)")
        for name, (usable, words) in outcomes(study).items():
            print(f"  {'+' if usable else '-'} {name}: {words}", flush=True)
            answered, proposed = answered + usable, proposed + 1
    print(f"{answered} of {proposed} quantities have a band and are not `not_verified`.")


if __name__ == "__main__":
    main()
