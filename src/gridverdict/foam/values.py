"""The values in a parsed dictionary, in the several ways that OpenFOAM lets them be written."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from foamlib import Dimensioned


def as_number(value: Any) -> float | None:
    """Of `3`, `constant 3` or `nu [0 2 -1 0 0 0 0] 3`. None for anything else."""
    value = _bare(value)
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else None


def as_vector(value: Any) -> np.ndarray | None:
    """Of `(1 0 0)`, `uniform (1 0 0)` and the like. None for anything else."""
    try:
        vector = np.array(_bare(value), dtype=float)
    except (TypeError, ValueError):
        return None
    return vector if vector.shape == (3,) else None


def as_vectors(value: Any) -> list[np.ndarray]:
    vectors = map(as_vector, value) if isinstance(value, list | np.ndarray) else ()
    return [vector for vector in vectors if vector is not None]


def as_words(value: Any) -> list[str]:
    """Of one word or a list. A regular expression keeps its quotes, and a word with options loses them."""
    if isinstance(value, str):
        return [value]
    words = []
    for item in value if isinstance(value, list | Mapping) else ():
        word = item[0] if isinstance(item, tuple) else item
        if isinstance(word, str):
            words.append(word)
    return words


def sub_dictionaries(value: Any) -> dict[str, dict[str, Any]]:
    """Of `{a {…} b {…}}`, or of the older `(a {…} b {…})`."""
    items = value.items() if isinstance(value, Mapping) else value if isinstance(value, list) else ()
    found = {}
    for item in items:
        if isinstance(item, tuple) and len(item) == 2 and isinstance(item[1], Mapping):
            found[str(item[0])] = dict(item[1])
    return found


def names_match(key: str, name: str) -> bool:
    """Whether `key` is `name`, or a quoted regular expression that matches it."""
    if not key.startswith('"'):
        return key == name
    try:
        return bool(re.fullmatch(key.strip('"'), name))
    except re.error:
        return key.strip('"') == name


def look_up(entries: Mapping[str, Any], name: str) -> Any:
    """The entry of that name, or else the last one whose regular expression matches it."""
    if name in entries:
        return entries[name]
    return next((entries[key] for key in reversed(list(entries)) if names_match(str(key), name)), None)


def _bare(value: Any) -> Any:
    if isinstance(value, tuple) and len(value) == 2 and value[0] in ("uniform", "constant"):
        value = value[1]
    return value.value if isinstance(value, Dimensioned) else value
