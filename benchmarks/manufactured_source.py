"""What a manufactured source costs simpleFoam: its time with the source's cell sets over that without."""

import os
import resource
import tempfile
from pathlib import Path

from gridverdict.base.bundle import bundled
from gridverdict.base.processes import Runner
from gridverdict.config.loading import load_config
from gridverdict.foam.case import copy_case, override_controls
from gridverdict.foam.installation import find_installation
from gridverdict.solvers.openfoam.manufactured import hand_over

EXAMPLE = bundled("config/examples/mms-simplefoam")
ITERATIONS = 50


def seconds(case: Path, program: str) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    find_installation().run(Runner(Path(os.devnull)), [program], case)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main() -> None:
    config = load_config(EXAMPLE / "config.yaml")
    print(f"cells, options, time with the source over time without ({ITERATIONS} iterations)")
    for side in (64, 128, 256):
        with tempfile.TemporaryDirectory() as scratch:
            case = Path(scratch)
            changes = {"case": EXAMPLE / "case", "entries": {"system/blockMeshDict": {"n": side}}}
            copy_case(config.solver.model_copy(update=changes), case)
            override_controls(case, {"endTime": ITERATIONS})
            seconds(case, "blockMesh")
            hand_over(config.manufactured, None, case, "simpleFoam", None)
            options = case / "constant/fvOptions"
            count, with_source = options.read_text().count("SemiImplicitSource"), seconds(case, "simpleFoam")
            options.unlink()
            print(f"{side**2}, {count}, {with_source / seconds(case, 'simpleFoam'):.1f}")


if __name__ == "__main__":
    main()
