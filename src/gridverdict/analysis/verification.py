"""A quantity's verification verdict, from the pattern of its values and all else that is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from gridverdict.analysis.advice import diagnose
from gridverdict.analysis.evidence import Evidence
from gridverdict.analysis.iteration import judge_iteration, judge_scatter
from gridverdict.analysis.trend import Trend
from gridverdict.analysis.verdicts import Judgement
from gridverdict.records.summary import Advice, Level, Verification

_SMALLEST_RATIO = 1.3


@dataclass(frozen=True)
class Verifier:
    levels: list[Level]  # those that the band rests on, finest first
    doubts: Sequence[str] = ()  # faults of the study as a whole
    flaws: Sequence[str] = ()  # those that make its levels incomparable

    def verify(self, trend: Trend, found: Judgement, evidence: Evidence, sizes: Trend) -> Verification:
        """`found` judges `trend`. The solves' own errors are set against the differences in `sizes`."""
        flat = trend.flat and found.verdict == "caution"
        tolerance = sizes.tolerance if flat else 0
        unsettled = None
        if evidence.iterative is not None:
            unsettled = judge_iteration(self.levels, sizes.values, evidence.iterative, sizes.noise, tolerance)
        scatter = judge_scatter(sizes.values, evidence.statistical, sizes.noise, tolerance)

        suspects, advice = evidence.suspects, []
        verification = Verification(verdict=found.verdict, reasons=[], flat=flat)
        verification.off_trend = found.verdict == "caution" and (found.off_trend if flat else trend.off_trend)
        if found.remedy is not None:
            verification.reasons.append(_sentences(found.why, found.remedy))
        elif unsettled or self.flaws:
            # Until these are mended, the pattern of the values points to no cause.
            verification.reasons.append(found.why)
        else:
            advice = diagnose(trend, suspects)
            verification.reasons.append(_sentences(found.why, advice[0].why, advice[0].remedy))

        if wall := suspects.wall_layers:
            if wall in advice[:1]:
                verification.sound = False
            else:
                verification.add_fault("caution", _sentences(wall.why, wall.remedy))
            advice = _with(advice, wall)
        for doubt in (*self.doubts, *evidence.doubts, *self._small_ratio()):
            verification.add_fault("caution", doubt)
        if scatter:
            verification.add_fault("caution", _sentences(scatter.why, scatter.remedy))
        if unsettled:
            reason = _sentences(unsettled.why, unsettled.remedy)
            if unsteady := suspects.unsteady:
                reason, advice = _sentences(unsettled.why, unsteady.why, unsteady.remedy), [unsteady, *advice]
            verification.add_fault(unsettled.verdict, reason, first=True)
        for flaw in self.flaws:
            verification.add_fault("not_verified", flaw, first=True)
        verification.reasons += evidence.remarks
        verification.advice = advice
        return verification

    def _small_ratio(self) -> list[str]:
        ratio = min(level.ratio for level in self.levels[:3] if level.ratio)
        if len(self.levels) > 3:
            # A fit to many grids rests on their whole span, as a triplet does on its two ratios.
            ratio = math.sqrt(self.levels[-1].h / self.levels[0].h)
        if ratio > _SMALLEST_RATIO + 1e-9:
            return []
        return [f"A refinement ratio of {ratio:.3g} is too small to tell grid error from noise. Raise it."]


def _sentences(*parts: str | None) -> str:
    return " ".join(part for part in parts if part)


def _with(advice: list[Advice], further: Advice) -> list[Advice]:
    return advice if further in advice else [*advice, further]
