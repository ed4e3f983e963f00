"""A case for openfoam.com's adjoint optimiser, whose own loops ignore the time controls of a study."""

from pathlib import Path

from gridverdict.foam.dictionaries import read_dictionary
from gridverdict.foam.installation import Installation
from gridverdict.foam.values import as_text, sub_dictionaries
from gridverdict.importer.draft import Draft
from gridverdict.importer.recipe import Recipe

OPTIMISER = "adjointOptimisationFoam"
_FLOW_SOLVER = "simpleFoam"
_CONTROLS = (
    "consistent",
    "momentumPredictor",
    "nNonOrthogonalCorrectors",
    "pRefCell",
    "pRefPoint",
    "pRefValue",
)


def take_primal_flow(installation: Installation | None, copy: Path, recipe: Recipe, draft: Draft) -> str:
    """Set the study up for the flow that the optimiser starts from. Returns the solver."""
    name = "system/optimisationDict"
    settings = read_dictionary(installation, copy, name) if (copy / name).is_file() else {}
    primals = sub_dictionaries(settings.get("primalSolvers"))
    key, primal = next(iter(primals.items()), ("", {}))
    controls = primal.get("solutionControls", {})
    is_plain = primal.get("solver") == "simple" and not primal.get("fvOptions") and "nIters" in controls
    if not is_plain or any(copy.glob(f"0/*{key}")):
        draft.open_choices.append(
            f"{OPTIMISER} runs its own loops, which a study cannot control, and {name} does not start "
            f"with a plain flow. Make a {_FLOW_SOLVER} case of each operating point, and study that."
        )
        return OPTIMISER
    draft.set("solver", "application", _FLOW_SOLVER, f"it solves the same flow as {OPTIMISER} does first")
    recipe.entries.setdefault("system/controlDict", {})["+endTime"] = as_text(controls["nIters"])
    for control in _CONTROLS:
        if control in controls:
            recipe.entries.setdefault("system/fvSolution", {})[f"+SIMPLE/{control}"] = as_text(
                controls[control]
            )
    draft.findings.append(
        f"CHECK: the study is of the flow around the initial shape, solved by {_FLOW_SOLVER}. "
        f"{OPTIMISER}'s adjoint fields, sensitivities and later shapes are not computed."
    )
    if others := list(primals)[1:]:
        draft.findings.append(
            f"CHECK: the study is of the operating point {key}, and not of {', '.join(others)}. For another, "
            f"lay its fields over the plain ones in solver.files, as 0/U{others[0]} over 0/U."
        )
    return _FLOW_SOLVER
