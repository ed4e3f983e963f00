"""The uncertain inputs' part of a quantity's budget."""

import math
from collections.abc import Sequence

import numpy as np

from gridverdict.analysis.runs import Finished, Outcome
from gridverdict.config.study import StudyConfig
from gridverdict.numerics.propagation import Spread, monte_carlo, polynomial_chaos, sensitivity
from gridverdict.plan.samples import fewest_samples, latin_hypercube
from gridverdict.records.summary import Contribution, InputResult

_POORLY_EXPLAINED = 0.1
_NOISY = 0.2  # the samples' own error over their spread
_MODEL_WARNINGS = {
    "sensitivity": "The response is far from linear in the inputs. Use monte_carlo or polynomial_chaos.",
    "monte_carlo": "The response is far from linear, so the ranking is rough. Use polynomial_chaos for it.",
    "polynomial_chaos": "The polynomials predict left-out samples poorly. Add samples, or change `degree`.",
}


def propagate(
    config: StudyConfig, name: str, samples: Sequence[Outcome], nominal: Finished | None
) -> InputResult:
    settings, inputs = config.propagation, config.inputs
    found = [item.finished and item.finished.measured.quantities.get(name) for item in samples]
    values = np.array([item.value if item else math.nan for item in found])
    good = np.isfinite(values)
    result = InputResult(
        method=settings.method,
        level=nominal.level if nominal else settings.level,
        samples=int(good.sum()),
        failed=[item.row.label for item, ok in zip(samples, good, strict=True) if not ok],
    )
    if result.failed:
        result.warnings.append(
            f"{len(result.failed)} of {len(samples)} input samples gave no value. Such samples tend to be "
            "the extreme ones, so the input part is unknown or too small. Mend them and run again."
        )
    slopes = None
    if settings.method == "sensitivity":
        if result.failed or not nominal or name not in nominal.measured.quantities:
            return result
        spread = sensitivity(nominal.measured.quantities[name].value, values[::2], values[1::2])
        slopes = (values[1::2] - values[::2]) / [2 * item.deviation for item in inputs.values()]
    elif good.sum() < fewest_samples(len(inputs), settings):
        return result
    else:
        spread = _from_samples(config, samples, values, good)
    result.mean, result.standard_deviation, result.unexplained = (
        spread.mean,
        spread.deviation,
        spread.unexplained,
    )
    for index in np.argsort(-(spread.shares if spread.total_shares is None else spread.total_shares)):
        result.contributions[list(inputs)[index]] = Contribution(
            share=spread.shares[index],
            total_share=None if spread.total_shares is None else spread.total_shares[index],
            sensitivity=None if slopes is None else slopes[index],
        )
    if _own_error(name, samples) > max(_NOISY * spread.deviation, 1e-6 * abs(spread.mean)):
        result.warnings.append(
            "The samples' own errors are not small against their spread. Converge them further."
        )
    elif spread.unexplained > _POORLY_EXPLAINED:
        result.warnings.append(_MODEL_WARNINGS[settings.method])
    return result


def _from_samples(
    config: StudyConfig, samples: Sequence[Outcome], values: np.ndarray, good: np.ndarray
) -> Spread:
    settings = config.propagation
    if settings.method == "monte_carlo":
        settings_of_runs = np.array([[change.value for change in item.run.changes] for item in samples])
        return monte_carlo(settings_of_runs[good], values[good])
    quantiles = np.array(latin_hypercube(list(config.inputs), settings.samples, settings.seed))
    uniform = [item.distribution == "uniform" for item in config.inputs.values()]
    return polynomial_chaos(quantiles[good], uniform, values[good], settings.degree)


def _own_error(name: str, samples: Sequence[Outcome]) -> float:
    records = [item.finished.measured for item in samples if item.finished]
    errors = (record.iterative.get(name) or record.statistical.get(name) for record in records)
    return max((error.uncertainty or 0 for error in errors if error), default=0)
