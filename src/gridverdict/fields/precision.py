"""How precisely numbers were written, told from the numbers themselves."""

import numpy as np

_DIGITS = np.arange(2, 14)
_USUAL_DIGITS = 6
_SAMPLE = 200


def round_off(values: np.ndarray, may_be_text: bool = True) -> float:
    """Return half a unit of the largest value's last place: in double or single precision, or as text."""
    flat = values.ravel()
    largest = np.maximum(float(flat.max(initial=0)), -float(flat.min(initial=0)))
    if not np.isfinite(largest):
        return round_off(values[np.isfinite(values)], may_be_text)
    sample = np.append(np.abs(flat[:: 1 + len(flat) // _SAMPLE | 1], dtype=float), largest)
    sample = np.unique(sample[(sample > 1e-30) & (sample < 1e30)])
    # One value all over was set, not computed, so its few digits say nothing of the file.
    varied = len(sample) > 1
    # Single precision may have been widened on the way. Binary fractions such as 3/64 only look like it.
    widened = (
        varied and (sample == sample.astype(np.float32)).all() and (np.frexp(sample)[0] * 2**20 % 1).any()
    )
    single = values.dtype == np.float32 or widened
    floor = float(np.finfo(np.float32 if single else np.float64).eps * largest)
    if not (may_be_text and varied):
        return floor
    scaled = sample * 10.0 ** (_DIGITS[:, None] - 1 - np.floor(np.log10(sample)))
    # Text that was read into single precision is whole only to that precision.
    slack = 1.2e-7 if single else 1e-15
    whole = (np.abs(scaled - scaled.round()) <= slack * scaled).all(axis=1) & (slack * 10.0**_DIGITS < 0.2)
    if not whole.any():
        return floor
    digits = _DIGITS[whole][0] if len(sample) > 20 else max(_DIGITS[whole][0], _USUAL_DIGITS)
    return max(floor, float(10.0 ** (np.floor(np.log10(largest)) + 1 - digits) / 2))
