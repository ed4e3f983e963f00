"""A case's initial fields: where they are, what they ask of the mesh, and making them fit every level."""

import re
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gridverdict.foam.case import (
    case_files,
    dictionary_text,
    fits_one_mesh,
    is_initial,
    read_case_text,
    time_folders,
)
from gridverdict.foam.dictionaries import read_dictionary
from gridverdict.foam.installation import Installation
from gridverdict.foam.leftovers import PASSIVE_CONDITIONS, is_backup
from gridverdict.foam.syntax import without_comments
from gridverdict.geometry.polymesh import MeshPatch
from gridverdict.importer.draft import Draft
from gridverdict.importer.programs import Role, role_of
from gridverdict.importer.recipe import Recipe
from gridverdict.importer.workspace import on_disk

_PRISTINE = re.compile(r"0[._-]?[A-Za-z].*|zero|init(ial)?(_?Conditions)?", re.IGNORECASE)
_SET_ASIDE = (".orig", ".org", ".template")
# These take `value` as data. To the others it is a first guess.
_FIXED_CONDITIONS = re.compile(r"fixedValue|mixed|fixedGradient|surfaceNormalFixedValue")
_SOLVERS_FIELDS = re.compile(r"(U|p|p_rgh|T|alpha|alphat|nut|mut|rho|phi)(\..+)?")
_WORKED_OUT = ("nut", "alphat", "mut", "rho")
Entries = Mapping[str, Any]


@dataclass(frozen=True)
class InitialFields:
    folder: str
    fields: dict[str, Entries]

    @classmethod
    def read(cls, installation: Installation, copy: Path, region: str = "") -> "InitialFields":
        fields: dict[str, Entries] = {}
        for folder in time_folders(copy)[:1]:
            place = Path(folder.name, region).as_posix()
            for path in sorted((copy / place).glob("*")):
                if _is_cell_field(path):
                    fields[path.name] = read_dictionary(installation, copy, f"{place}/{path.name}")
            return cls(place, fields)
        return cls("0", {})

    def with_regions(self, regions: list["InitialFields"]) -> "InitialFields":
        """Return these fields with the conditions of all regions, as the mesh before its split meets them."""
        fields = dict(self.fields)
        for region in regions:
            for name in region.fields:
                fields[name] = {
                    "boundaryField": {
                        **fields.get(name, {}).get("boundaryField", {}),
                        **region.conditions(name),
                    }
                }
        return InitialFields(self.folder, fields)

    @classmethod
    def constants(cls, installation: Installation, copy: Path) -> "InitialFields":
        """Return the fields in `constant`, such as a bed's height, that list values for one mesh."""
        paths = [
            path for path in sorted(copy.glob("constant/*")) if _is_cell_field(path) and fits_one_mesh(path)
        ]
        return cls(
            "constant",
            {path.name: read_dictionary(installation, copy, f"constant/{path.name}") for path in paths},
        )

    def conditions(self, field: str) -> dict[str, Entries]:
        """Return a field's conditions, by the name, group or pattern that each is written for."""
        entries = self.fields.get(field, {}).get("boundaryField")
        found = entries.items() if isinstance(entries, Mapping) else ()
        return {str(key): entry for key, entry in found if isinstance(entry, Mapping)}

    def condition(self, field: str, patch: MeshPatch, patterns: bool = True) -> Entries | None:
        """Look up a condition as OpenFOAM does: by name, by group, then by the last pattern that fits."""
        conditions = self.conditions(field)
        for key in (patch.name, f'"{patch.name}"', *groups_of(patch)):
            if key in conditions:
                return conditions[key]
        if patch.type == "empty":
            return {"type": "empty"}
        for key in reversed(conditions if patterns else {}):
            if key.startswith('"') and matches(key, patch.name):
                return conditions[key]
        return None

    def kind(self, field: str, patch: MeshPatch) -> str:
        return str((self.condition(field, patch) or {}).get("type", ""))


def groups_of(patch: MeshPatch) -> list[str]:
    listed = patch.entries.get("inGroups", "").partition("(")[2]
    return [*re.findall(r"[^\s()]+", listed), *([patch.type] if patch.type != "patch" else [])]


def matches(pattern: str, name: str) -> bool:
    try:
        return bool(re.fullmatch(pattern.strip('"'), name))
    except re.error:
        return False


def _is_cell_field(path: Path) -> bool:
    if not path.is_file() or is_backup(path.name) or path.name.endswith(_SET_ASIDE):
        return False
    with path.open("rb") as stream:
        return bool(re.search(rb"\bclass\s+vol\w+Field\s*;", stream.read(3000)))


def find_initial_folder(case: Path, recipe: Recipe, draft: Draft) -> None:
    """Take a spare folder where no script says so, if 0 is absent or holds one mesh's values."""
    held = [path for name, path in case_files(case, recipe.files).items() if is_initial(name)]
    starts_at_zero = any(name.startswith("0/") for name in case_files(case, recipe.files))
    if "0" in recipe.files or (starts_at_zero and not any(map(fits_one_mesh, held))):
        return
    spares = []
    for path in sorted(case.iterdir()):
        is_taken = any(each.is_relative_to(path) for each in held)
        if path.is_dir() and _PRISTINE.fullmatch(path.name) and not is_taken and any(path.iterdir()):
            spares.append(path)
    if spares:
        recipe.files = {"0": spares[0], **recipe.files}
        draft.findings.append(f"The initial fields are taken from {spares[0].name}.")
    if len(spares) > 1:
        names = ", ".join(path.name for path in spares)
        draft.open_choices.append(
            f"Any of {names} may be the initial fields. Name the right one in solver.files."
        )
    if not (spares or held) and "createZeroDirectory" in recipe.programs():
        # A study learns when the solve starts from the folder's name, before that program has run.
        recipe.texts["0/empty"] = "// createZeroDirectory writes the fields into this folder.\n"
    elif not (spares or held):
        draft.open_choices.append(
            "The case has no initial fields. Add a 0 folder, or name one in solver.files, as "
            "{0: ../case/start}."
        )


def take_fields_as_they_are(case: Path, recipe: Recipe, draft: Draft) -> bool:
    """Take the fields in 0 that list values for one mesh, where nothing remakes them from their originals.

    A copy of the case prefers X.orig and 0.orig to those, which would start a transient from another state.
    Returns whether the recipe has changed.
    """
    is_remade = any(role_of(step.split()[0]) in (Role.FIELD_STEP, Role.MAPPING) for step in recipe.fields)
    if recipe.restores_fields or "0" in recipe.files or is_remade:
        return False
    passed_over = {}
    for name, taken in case_files(case, recipe.files).items():
        held = on_disk(case / name) if name.startswith("0/") and name not in recipe.files else None
        if held and held != taken and fits_one_mesh(held):
            passed_over[name] = held
    # Without a script, the author may well restore the folder by hand before each run.
    if passed_over and not recipe.application and any(case.glob("0.or*g")):
        draft.findings.append(
            f"CHECK: the study starts from the originals of {', '.join(passed_over)}, as those in 0 hold "
            "values for one mesh. To start from those values, remove the originals and run init again."
        )
        return False
    recipe.files |= passed_over
    return bool(passed_over)


def fit_every_mesh(
    installation: Installation, copy: Path, fields: InitialFields, recipe: Recipe, steady: bool, draft: Draft
) -> list[str]:
    """Replace lists of values for one mesh by their mean. Returns the fields that must then be mapped."""
    to_map = []
    reset = _reset_by_set_fields(copy, recipe)
    solved = read_dictionary(installation, copy, "system/fvSolution").get("solvers", {}) if steady else {}
    for name, field in fields.fields.items():
        file = f"{fields.folder}/{name}"
        if not fits_one_mesh(copy / file):
            continue
        if fields.folder != "constant" and _is_unread(copy, fields, name):
            recipe.fields.insert(0, shlex.join(["rm", "-f", file]))
            draft.findings.append(
                f"{file} is left out: it was worked out for one mesh, and no dictionary names it."
            )
            continue
        is_guess = any(matches(key, name) for key in solved) and _solves_flow(fields, name)
        may_replace = name in reset or name in _WORKED_OUT or is_guess
        changes, kept = {}, []
        for address, values, is_data in _lists(field, may_replace):
            if is_data and np.ptp(values, axis=0).any():
                kept.append(address)
            changes[address] = f"uniform {_number_text(values.mean(axis=0))}"
        if kept == ["internalField"]:
            recipe.entries.setdefault(file, {}).update(changes)
            to_map.append(name)
        elif kept or not changes:
            # mapFields would give each face the value of the nearest, which changes an inflow's rate.
            draft.open_choices.append(one_mesh_message(file, kept))
        else:
            recipe.entries.setdefault(file, {}).update(changes)
            why = "setFields then sets it" if name in reset else "it is only a first guess"
            draft.findings.append(
                f"CHECK: {file} holds values for one particular mesh. solver.entries makes it uniform, as "
                f"{why}."
            )
    return to_map


def one_mesh_message(file: str, addresses: list[str]) -> str:
    return (
        f"{file} holds values for one particular mesh{' in ' * bool(addresses)}{', '.join(addresses[:3])}, "
        "and will not fit the others. Make it uniform, and set it by a step of solver.prepare such "
        "as setFields."
    )


def _is_unread(copy: Path, fields: InitialFields, name: str) -> bool:
    """Tell whether a field has no condition of its own, and no solver or dictionary is known to want it."""
    kinds = {str(condition.get("type")) for condition in fields.conditions(name).values()}
    if (
        _SOLVERS_FIELDS.fullmatch(name)
        or "calculated" not in " ".join(kinds).lower()
        or not kinds <= PASSIVE_CONDITIONS
    ):
        return False
    paths = [path for path in (*copy.glob("system/fv*"), *copy.glob("constant/*")) if path.is_file()]
    words = re.findall(r"[\w.]+", " ".join(without_comments(dictionary_text(path)) for path in paths))
    return name not in words


def _solves_flow(fields: InitialFields, name: str) -> bool:
    """Tell whether a field is solved for. Where there is no pressure, the velocity is only given."""
    return name != "U" or bool(fields.fields.keys() & {"p", "p_rgh"})


def _reset_by_set_fields(copy: Path, recipe: Recipe) -> set[str]:
    path = copy / "system/setFieldsDict"
    if "setFields" not in recipe.fields or not path.is_file():
        return set()
    text = without_comments(read_case_text(path))
    defaults = re.search(r"\bdefaultFieldValues\b([^;]*);|\bdefaultValues\s*\{([^}]*)\}", text)
    return set(re.findall(r"[A-Za-z][\w.:]*", defaults[0])) if defaults else set()


def _lists(field: Entries, may_replace: bool) -> Iterator[tuple[str, np.ndarray, bool]]:
    """Yield the address and the values of each list, and whether they are part of the problem."""
    internal = field.get("internalField")
    if _is_list(internal):
        yield "internalField", np.asarray(internal), not may_replace
    for patch, condition in field.get("boundaryField", {}).items():
        for key, value in condition.items() if isinstance(condition, Mapping) else ():
            if _is_list(value):
                is_guess = key == "value" or condition.get("type") == "fixedFluxPressure"
                is_fixed = bool(_FIXED_CONDITIONS.fullmatch(str(condition.get("type"))))
                yield f"boundaryField/{patch}/{key}", value, is_fixed or not is_guess


def _is_list(value: Any) -> bool:
    """Tell a list of values from a uniform vector or tensor, which is read as an array too."""
    return isinstance(value, np.ndarray) and value.size > 0 and value.shape not in ((3,), (6,), (9,))


def _number_text(value: np.ndarray) -> str:
    numbers = " ".join(f"{number:.12g}" for number in np.atleast_1d(value))
    return f"({numbers})" if np.ndim(value) else numbers
