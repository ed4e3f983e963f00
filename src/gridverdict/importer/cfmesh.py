"""The `mesh` settings that cfMesh's meshDict calls for."""

from pathlib import Path

from gridverdict.base.errors import InputError
from gridverdict.foam.dictionaries import plain_text
from gridverdict.foam.installation import Installation
from gridverdict.foam.parser import parse
from gridverdict.importer.draft import Draft
from gridverdict.meshing.cfmesh import DICTIONARY, SIZES, has_bands

_OLD_LISTS = ("patchCellSize", "subsetCellSize")


def fit_cfmesh(draft: Draft, installation: Installation, copy: Path, coarsest: float) -> None:
    """Name the sizes that the dictionary has once its includes are read, and hold its refined bands."""
    if not (copy / DICTIONARY).is_file():
        raise InputError(f"cfMesh needs {DICTIONARY}, which the case lacks. Name it in solver.files.")
    text = plain_text(installation, copy, DICTIONARY)
    top = parse(text, DICTIONARY)
    for name in _OLD_LISTS:
        if any(entry.dictionary is None for entry in top.find(name)):
            raise InputError(f"The list {name} in {DICTIONARY} cannot be scaled. Use localRefinement.")
    keywords = {entry.keyword for entry in top.walk() if not entry.dictionary}
    sizes = [name for name in SIZES if name in keywords] or [SIZES[0]]
    draft.set("mesh", "sizes", sizes, "these entries are scaled for each level")
    if has_bands(text):
        why = "the refined bands stay as wide as at this scale, so that their cells shrink too"
        draft.set("mesh", "hold_bands", min(coarsest, 1), why)


def cfmesh_findings(draft: Draft) -> list[str]:
    mesh, findings = draft.values("mesh"), []
    if mesh.get("hold_bands", 1) < 1:
        findings.append(
            "CHECK: the levels keep the refined bands of the coarsest, so yours has more cells than by hand, "
            "and a smaller error. `base: coarse` with `hold_bands: 1` leaves it as it is."
        )
    if "minCellSize" in mesh["sizes"]:
        findings.append(
            "CHECK: minCellSize refines by curvature and gaps, and does so less on finer levels. "
            "If the report finds them uneven, ask for those cells with localRefinement instead."
        )
    return findings
