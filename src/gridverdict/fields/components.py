"""One number from each value of a field."""

import numpy as np

from gridverdict.base.errors import InputError
from gridverdict.fields.parts import Field

_NAMES = {
    3: ["x", "y", "z"],
    6: ["xx", "xy", "xz", "yy", "yz", "zz"],
    9: ["xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz"],
}


def component(values: np.ndarray, name: str, which: str | None) -> np.ndarray:
    """Taken after interpolating, because a magnitude has a kink where the vector passes through zero."""
    if values.ndim == 1:
        if which is not None:
            raise InputError(
                f"The field {name} is not a vector. Name a vector field, or leave out `component`."
            )
        return values
    names = _NAMES.get(values.shape[1], [])
    if which == "magnitude":
        # A symmetric tensor stores its three mixed components once.
        return np.sqrt(values**2 @ ([1, 2, 2, 1, 2, 1] if len(names) == 6 else np.ones(values.shape[1])))
    if which is None or which not in names:
        raise InputError(
            f"The field {name} has components. Add `component`: {', '.join(names)} or magnitude."
        )
    return values[:, names.index(which)]


def vector(field: Field, name: str) -> Field:
    if field.values.shape[1:] != (3,):
        raise InputError(f"The field {name} is not a vector. Name a vector field.")
    return field


def scalar(field: Field, name: str) -> Field:
    if field.values.ndim > 1:
        raise InputError(f"The field {name} has components. Name a scalar field.")
    return field
