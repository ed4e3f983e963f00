"""What is checked of the quantities before any job starts. It imports nothing heavy."""

from collections.abc import Iterator

from gridverdict._errors import suggest
from gridverdict.study.config._base import Problem
from gridverdict.study.config._study import StudyConfig


def quantity_problems(config: StudyConfig) -> Iterator[Problem]:
    foam = config.solver.kind == "openfoam"
    for name, quantity in config.quantities.items():
        if foam and quantity.kind == "force_coefficient":
            yield Problem(
                ("quantities", name, "kind"),
                "on OpenFOAM, read a forceCoeffs function object with `history`.",
            )


def patch_problems(config: StudyConfig, patches: list[str]) -> Iterator[Problem]:
    for name, quantity in config.quantities.items():
        if (patch := getattr(quantity, "patch", None)) and patch not in patches:
            yield Problem(("quantities", name, "patch"), f"no patch '{patch}'. {suggest(patch, patches)}")
