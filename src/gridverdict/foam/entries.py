"""Changing single entries of a dictionary in place, so that macros which use them follow."""

import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from foamlib import Dimensioned, FoamFile

from gridverdict.base.errors import InputError, suggest


def set_entries(case: Path, name: str, entries: Mapping[str, Any]) -> None:
    """Keys are paths such as `boundaryField/inlet/value[0]`. Only a key that starts with + may be new."""
    if not (case / name).is_file() or not (case / name).resolve().is_relative_to(case.resolve()):
        known = [path.relative_to(case).as_posix() for path in case.rglob("*") if path.is_file()]
        raise InputError(f"The case has no file {name}. {suggest(name, known)}")
    # foamlib warns of a repeated entry, which is how OpenFOAM overrides one.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        _set_all(FoamFile(case / name), name, entries)


def _set_all(file: FoamFile, name: str, entries: Mapping[str, Any]) -> None:
    for address, value in entries.items():
        path, *indices = re.split(r"\]?\[|\]$", address.removeprefix("+").removesuffix("]"))
        keys = path.split("/")
        try:
            parent = _parent(file, keys, may_add=address.startswith("+"))
            if isinstance(value, str):
                value = FoamFile.loads(f"entry {value};")["entry"]  # type: ignore[index, call-overload]
            parent[keys[-1]] = _replaced(parent.get(keys[-1]), [int(index) for index in indices], value)
        except (ValueError, TypeError, IndexError) as error:
            raise InputError(f"{name}: {address} cannot be set. {error}") from error


def _parent(file: FoamFile, keys: list[str], may_add: bool) -> Any:
    section: Any = file
    for depth, key in enumerate(keys, start=1):
        if not isinstance(section, Mapping):
            raise InputError(f"'{keys[depth - 2]}' is a value, not a dictionary.")
        if key not in section and not may_add:
            raise InputError(
                f"There is no '{key}'. {suggest(key, map(str, section))} To add it, start the key with +."
            )
        if depth < len(keys):
            if key not in section:
                section[key] = {}  # type: ignore[index]
            section = section[key]
    return section


def _replaced(old: Any, indices: list[int], value: Any) -> Any:
    """`value` in the place of `old`, or of one component of it, keeping dimensions and `uniform`."""
    if isinstance(old, Dimensioned) and not isinstance(value, Dimensioned):
        return Dimensioned(_replaced(old.value, indices, value), old.dimensions, old.name)
    if isinstance(old, tuple) and old[0] in ("uniform", "constant") and not isinstance(value, str | tuple):
        return (old[0], _replaced(old[1], indices, value))
    if not indices:
        return value
    if not isinstance(old, list | tuple | np.ndarray):
        raise InputError(
            f"Its value, {old}, has no components. If it is a macro, set the entry that it names."
        )
    items = old.tolist() if isinstance(old, np.ndarray) else list(old)
    items[indices[0]] = _replaced(items[indices[0]], indices[1:], value)
    return tuple(items) if isinstance(old, tuple) else items
