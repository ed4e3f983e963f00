"""Statistics of an unsteady signal, with 95% intervals that allow for autocorrelation."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from gridverdict.numerics.cycles import Cycles, dominant_frequency, fit_cycles
from gridverdict.numerics.iterative import iterative_error

_FEWEST_SAMPLES = 64
_FEWEST_CYCLES = 4
_FEWEST_INDEPENDENT = 8
_LONGEST_START_UP = 0.6
_DYING = 0.8  # a drift's slope in the second half over that in the first
_NEGLIGIBLE = 0.01


class NoStatisticError(ValueError):
    """The signal does not support the statistic; the message says why."""


@dataclass(frozen=True)
class Interval:
    value: float
    uncertainty: float
    start: float  # the time from which the signal was used


def statistic(times: ArrayLike, values: ArrayLike, kind: str, start: float | None = None) -> Interval:
    """`kind` is mean, rms, amplitude or frequency. Without `start`, the start-up is found and cut."""
    t, x = np.asarray(times, dtype=float), np.asarray(values, dtype=float)
    if start is not None:
        t, x = t[t >= start], x[t >= start]
    if not np.isfinite(x).all():
        raise NoStatisticError(f"The signal holds NaN or infinity, first at time {t[~np.isfinite(x)][0]:g}.")
    if len(t) < _FEWEST_SAMPLES:
        raise NoStatisticError(f"The signal has {len(t)} samples, too few for a statistic. Run for longer.")
    if (np.diff(t) <= 0).any():
        raise NoStatisticError("The signal's times do not increase.")
    late = t >= t[0] + _LONGEST_START_UP * (t[-1] - t[0])
    if np.ptp(x[late]) <= 1e-7 * np.abs(x).max() and kind in ("mean", "rms"):
        return Interval(float(x[-1]) if kind == "mean" else 0, float(np.ptp(x[late])), float(t[late][0]))
    frequency = dominant_frequency(*_even(t[late], x[late])) or dominant_frequency(*_even(t, x))
    if frequency:
        return _periodic(t, x, frequency, kind, cut=start is None)
    if kind in ("amplitude", "frequency"):
        raise NoStatisticError("The signal has no dominant frequency. Use `rms`, or run for longer.")
    return _broadband(*_even(t, x), kind, cut=start is None)


def _even(t: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """On even steps, by the nearest sample: interpolating would smooth away part of the variance."""
    even = np.linspace(t[0], t[-1], len(t))
    if np.abs(even - t).max() < (even[1] - even[0]) / 2:
        return even, x
    return even, x[np.searchsorted((t[1:] + t[:-1]) / 2, even)]


def _broadband(t: np.ndarray, x: np.ndarray, kind: str, cut: bool) -> Interval:
    if cut:
        centre = x[int(_LONGEST_START_UP * len(x)) :].mean()
        first = max(_start_up(x), _start_up(np.abs(x - centre)))
        t, x = t[first:], x[first:]
    drift = _drift(x, 0)
    if drift and kind == "mean":
        return Interval(float(x.mean()), drift, float(t[0]))
    if len(x) / _correlation_time(x) < _FEWEST_INDEPENDENT:
        raise NoStatisticError("The signal is too short against its own time scale. Run for longer.")
    if kind == "mean":
        return Interval(float(x.mean()), _half_width(x), float(t[0]))
    # The scatter about the signal's own mean falls short by that mean's variance.
    squares = (x - x.mean()) ** 2 + (_half_width(x) / 2) ** 2
    rms = math.sqrt(squares.mean())
    # A record that happens to be calm also seems more certain, so the interval reaches further upwards.
    width = rms * math.expm1(_half_width(squares, _correlation_time(x)) / rms**2) / 2
    return Interval(rms, width, float(t[0]))


def _periodic(t: np.ndarray, x: np.ndarray, frequency: float, kind: str, cut: bool) -> Interval:
    if cut:
        edges = np.searchsorted(t, np.arange(t[-1], t[0], -1 / frequency)[::-1])
        pieces = [piece for piece in np.split(x, edges)[1:-1] if len(piece)]
        scale = _NEGLIGIBLE / 10 * float(np.std(x[edges[len(edges) // 2] :]))
        means, sizes = (np.array([measure(piece) for piece in pieces]) for measure in (np.mean, np.std))
        if skipped := max(_start_up(means, scale), _start_up(sizes, scale)):
            t, x = t[edges[skipped] :], x[edges[skipped] :]
    if (count := (t[-1] - t[0]) * frequency) < _FEWEST_CYCLES:
        raise NoStatisticError(f"Only {count:.1f} cycles follow the start-up. Run for longer.")
    cycles = fit_cycles(t, x, frequency)
    size = math.sqrt(cycles.variances.mean())
    drifts = {"mean": _drift(cycles.means, _NEGLIGIBLE * size)}
    if kind != "mean":
        drifts["amplitude"] = _drift(cycles.amplitudes, _NEGLIGIBLE * size, "amplitude")
    if kind == "frequency":
        return Interval(*_frequency(cycles), float(t[0]))
    blocks = {"mean": cycles.means, "amplitude": cycles.amplitudes, "rms": cycles.variances}[kind]
    width = _quantile(len(blocks) - 1) * float(blocks.std(ddof=1)) / math.sqrt(len(blocks))
    if _trend(blocks) > 2.5:
        # What is left of the start-up is no scatter, and does not average out.
        width = max(width, float(np.ptp(blocks)) / 2)
    if kind == "rms":
        return Interval(size, width / (2 * size) + drifts["amplitude"], float(t[0]))
    return Interval(float(blocks.mean()), width + drifts[kind], float(t[0]))


def _frequency(cycles: Cycles) -> tuple[float, float]:
    """From the advance of the blocks' phases."""
    times, turns = cycles.centres - cycles.centres.mean(), cycles.phases / (2 * np.pi)
    slope = float(times @ turns / (times @ times))
    misfit = turns - turns.mean() - slope * times
    count = len(times)
    if count < 8 or np.sum(np.diff(misfit) ** 2) < 1.5 * (misfit @ misfit):
        # The phase wanders, so its steps are independent and its values are not. Averaging a phase
        # over a block hides a third of a step's variance.
        rates = np.diff(turns) / np.diff(times)
        error = _quantile(count - 2) * rates.std(ddof=1) / math.sqrt((count - 1) * 2 / 3)
        return cycles.frequency + float(rates.mean()), float(error)
    error = math.sqrt(misfit @ misfit / (count - 2) / (times @ times))
    return cycles.frequency + slope, _quantile(count - 2) * error


def _start_up(x: np.ndarray, negligible: float = 0) -> int:
    """The marginal standard error rule, heeded only if what it cuts really differs from the rest."""
    if len(x) < _FEWEST_CYCLES:
        return 0
    centred, kept = x - x[-1], np.arange(len(x), 0, -1)
    sums, squares = (np.cumsum(part[::-1])[::-1] for part in (centred, centred**2))
    limit = int(_LONGEST_START_UP * len(x))
    first = int(np.argmin(((squares - sums**2 / kept + kept * negligible**2) / kept**2)[: limit + 1]))
    if not first:
        return 0
    rest = x[first:]
    chance = rest.std() * min(1, math.sqrt(_correlation_time(rest) * (1 / first + 1 / len(rest))))
    # The rule stops where the start-up sinks into the noise, which is before it has ended.
    return min(limit, 2 * first) if abs(x[:first].mean() - rest.mean()) > 3 * chance else 0


def _correlation_time(x: np.ndarray) -> float:
    """In samples; the autocorrelation is summed up to its first zero."""
    # Lags beyond a quarter of the record wrap round; a signal with such a memory is refused anyway.
    size = fft.next_fast_len(len(x) * 5 // 4 + 1, real=True)
    covariance = fft.irfft(np.abs(fft.rfft(x - x.mean(), size)) ** 2, size)[: len(x)]
    if not covariance[0] > 0:
        return 1
    return float(2 * covariance[: np.argmax(covariance <= 0) or len(x)].sum() / covariance[0] - 1)


def _half_width(x: np.ndarray, memory: float = 1) -> float:
    """Of the mean. The slowest cosine components scatter as the mean does, and independently."""
    count = int(np.clip(len(x) / max(_correlation_time(x), memory) / 6, 3, 40))
    slowest = fft.dct(x, norm="ortho")[1 : count + 1]
    return _quantile(count) * math.sqrt(np.mean(slowest**2) / len(x))


def _trend(blocks: np.ndarray) -> float:
    """The slope over its standard error."""
    position = np.linspace(-1, 1, len(blocks))
    slope = position @ blocks / (position @ position)
    misfit = blocks - blocks.mean() - slope * position
    error = math.sqrt(misfit @ misfit / (len(blocks) - 2) / (position @ position))
    return float(abs(slope) / max(error, 1e-300))


def _drift(x: np.ndarray, negligible: float, what: str = "mean") -> float:
    """How far the mean of `x` may lie from where a small, dying drift ends. Any other drift is refused."""
    blocks = np.array([block.mean() for block in np.array_split(x, len(x) if len(x) < 20 else 10)])
    if (
        np.ptp(blocks) <= negligible
        or len(blocks) < 4
        or _trend(blocks) <= _quantile(len(blocks) - 2, 0.9995)
    ):
        return 0
    left = iterative_error(np.arange(len(blocks)), blocks)
    early, late = (np.polyfit(np.arange(len(half)), half, 1)[0] for half in np.array_split(blocks, 2))
    if late * np.sign(early) < _DYING * abs(early) and not math.isnan(left.uncertainty):
        reach = float(abs(blocks.mean() - blocks[-1])) + left.uncertainty
        if reach < _NEGLIGIBLE * abs(blocks.mean()):
            return reach
    raise NoStatisticError(
        f"The signal's {what} still drifts, by {blocks[-1] - blocks[0]:.2g} after the start-up. "
        "Run for longer."
    )


def _quantile(freedom: int, level: float = 0.975) -> float:
    return float(special.stdtrit(freedom, level))
