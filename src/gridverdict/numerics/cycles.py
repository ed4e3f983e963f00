"""A periodic signal as blocks of whole cycles, each fitted by harmonics at the samples' own times."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

_MOST_BLOCKS = 16
_MOST_HARMONICS = 12
_ENOUGH_SAMPLES, _ENOUGH_PER_CYCLE = 10_000, 100
_PEAK_OVER_SURROUNDINGS = 30
_PEAK_SHARE = 0.25


@dataclass(frozen=True)
class Cycles:
    frequency: float  # that the phases refer to
    centres: np.ndarray  # this and the rest: one for each block
    means: np.ndarray
    variances: np.ndarray
    amplitudes: np.ndarray
    phases: np.ndarray


def dominant_frequency(t: np.ndarray, x: np.ndarray) -> float | None:
    """Of evenly spaced samples: a peak that holds much of the variance and stands clear on both sides."""
    if len(x) < 16:
        return None
    padding, position = 8 if len(x) < 10_000 else 2, np.linspace(-1, 1, len(x))
    level = x - x.mean() - position * (position @ x) / (position @ position)
    size = fft.next_fast_len(padding * len(x), real=True)
    power = np.abs(fft.rfft(level * np.hanning(len(x)), size)) ** 2
    peak = int(np.argmax(power[:-1]))
    if peak < 2.9 * padding:
        return None
    width = max(2 * padding, peak // 20)
    below, above = power[peak // 4 : max(peak - width, peak // 4 + 1)], power[peak + width : 2 * peak + width]
    surroundings = max(np.median(below), np.median(above) if len(above) else 0)
    share = power[peak - width : peak + width].sum() / power.sum()
    if share < _PEAK_SHARE or power[peak] < _PEAK_OVER_SURROUNDINGS * surroundings:
        return None
    left, middle, right = np.log(power[peak - 1 : peak + 2])
    return float((peak + (left - right) / (2 * (left - 2 * middle + right))) / (size * (t[1] - t[0])))


def fit_cycles(t: np.ndarray, x: np.ndarray, frequency: float) -> Cycles:
    # More samples than this only cost time.
    stride = max(
        1, int(min(len(t) / _ENOUGH_SAMPLES, len(t) / ((t[-1] - t[0]) * frequency) / _ENOUGH_PER_CYCLE))
    )
    t, x = t[::-stride][::-1], x[::-stride][::-1]
    for harmonics in (1, 3):
        cycles = _blocks(t, x, frequency, harmonics)
        frequency += np.polyfit(cycles.centres, cycles.phases, 1)[0] / (2 * np.pi)
    return _blocks(t, x, float(frequency), _MOST_HARMONICS)


def _blocks(t: np.ndarray, x: np.ndarray, frequency: float, most: int) -> Cycles:
    whole = max(3, int((t[-1] - t[0]) * frequency))
    count = min(whole, _MOST_BLOCKS)
    ends = t[-1] - np.round(np.linspace(whole, 0, count + 1)) / frequency
    orders = np.arange(1, np.clip(int(0.25 / (frequency * np.percentile(np.diff(t), 90))), 1, most) + 1)
    durations = np.gradient(t)
    means, rest, harmonics = np.empty(count), np.empty(count), np.empty((count, len(orders)), dtype=complex)
    edges = np.searchsorted(t, ends, side="right")
    for block, rows in enumerate(map(slice, edges[:-1], edges[1:])):
        waves = _waves(2 * np.pi * frequency * (t[rows] - t[-1]), len(orders))
        terms = np.column_stack([np.ones(len(waves)), waves.real, -waves.imag])
        weighted = terms.T * durations[rows]
        fit = np.linalg.lstsq(weighted @ terms, weighted @ x[rows])[0]
        means[block], harmonics[block] = fit[0], fit[1 : len(orders) + 1] + 1j * fit[len(orders) + 1 :]
        rest[block] = np.average((x[rows] - terms @ fit) ** 2, weights=durations[rows])
    phases = np.unwrap(np.angle(harmonics[:, 0]))
    variances = (np.abs(harmonics) ** 2).sum(axis=1) / 2 + rest + (means - means.mean()) ** 2
    aligned = harmonics * np.exp(-1j * np.outer(phases, orders))
    return Cycles(
        frequency, (ends[1:] + ends[:-1]) / 2, means, variances, _amplitudes(aligned, orders), phases
    )


def _waves(angles: np.ndarray, count: int) -> np.ndarray:
    return np.cumprod(np.repeat(np.exp(1j * angles)[:, None], count, axis=1), axis=1)


def _amplitudes(harmonics: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """Each block is read where the mean cycle peaks, as its own highest point would be lifted by noise."""
    mean = harmonics.mean(axis=0)
    real = np.abs(mean) > 3 * harmonics.std(axis=0) / np.sqrt(len(harmonics))
    real[0] = True
    waves = _waves(np.linspace(0, 2 * np.pi, 4096), len(orders)) * real
    shape = (waves @ mean).real
    return (harmonics @ (waves[shape.argmax()] - waves[shape.argmin()])).real / 2
