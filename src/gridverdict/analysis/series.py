"""The grid study at one operating point, from the runs that finished."""

from collections.abc import Sequence
from dataclasses import replace

from gridverdict.analysis.consistency import condition_mismatches, setup_differences, wall_doubts
from gridverdict.analysis.evidence import Evidence
from gridverdict.analysis.inputs import propagate
from gridverdict.analysis.profile import assess_profile
from gridverdict.analysis.quantity import Assessor
from gridverdict.analysis.runs import Finished, Outcome
from gridverdict.analysis.time import SpaceTimeRuns, TimeSeries
from gridverdict.config.study import StudyConfig
from gridverdict.geometry.systematic import family_doubts
from gridverdict.numerics.estimate import FEWEST_FOR_LEAST_SQUARES
from gridverdict.records.summary import Level, ProfileResult, QuantityResult, make_levels

_SAME_COURANT = 1.5


class Series:
    def __init__(self, config: StudyConfig, outcomes: Sequence[Outcome]) -> None:
        self.config, self._outcomes = config, outcomes
        self.grid = sorted(self._finished("grid"), key=lambda item: -item.mesh.cells)
        self.levels = self._levels()
        self.quantities: dict[str, QuantityResult] = {}
        self.profiles: dict[str, ProfileResult] = {}
        self.unavailable: dict[str, str] = {}
        self.settings = config.analysis
        if self.settings.method == "least_squares" and len(self.grid) < FEWEST_FOR_LEAST_SQUARES:
            self.settings = self.settings.model_copy(update={"method": "gci"})
        if len({item.mesh.cells for item in self.grid}) < max(len(self.grid), 2):
            reason = "A band needs two or more finished levels, each with another number of cells."
            self.unavailable = dict.fromkeys(config.quantities, reason)
            return
        assessor = self._assessor()
        for name in config.quantities:
            self._assess(assessor, name)

    def _finished(self, role: str) -> list[Finished]:
        return [item.finished for item in self._outcomes if item.finished and item.run.role == role]

    def _h(self, item: Finished) -> float:
        # One measure for all levels, so that the ratios follow from the cell counts alone.
        return (self.grid[0].mesh.measure / item.mesh.cells) ** (1 / item.mesh.dimension)

    def _levels(self) -> list[Level]:
        levels = make_levels([self._h(item) for item in self.grid], [item.mesh.cells for item in self.grid])
        for level, item in zip(levels, self.grid, strict=True):
            level.name, level.run, level.y_plus = item.level, item.run.key, item.measured.y_plus
            level.quality, level.cell_types = item.mesh.quality, item.mesh.cell_types
            level.iterations, level.final_residual = item.solve.iterations, item.solve.final_residual
            level.time_step = item.solve.time_step
        return levels

    def _assessor(self) -> Assessor:
        used = self.grid if self.settings.method == "least_squares" else self.grid[:3]
        doubts = [
            f"The run '{item.row.label}' did not finish, so the study lacks it. Mend it and run again."
            for item in self._outcomes
            if not item.finished and item.run.role != "sample"
        ]
        doubts += dict.fromkeys(warning for item in used for warning in item.mesh.warnings)
        doubts += family_doubts([item.mesh for item in used], [item.run.scale for item in used])
        doubts += [*wall_doubts(used), *self._step_doubts(used)]
        return Assessor(self.levels, used[0].mesh.dimension, self.settings, doubts, setup_differences(used))

    def _step_doubts(self, used: list[Finished]) -> list[str]:
        """Supplied runs bring their own time steps, and `maxDeltaT` or a case's limits can hold ours."""
        if used[0].solve.steady or self.config.time.refinement != "together":
            return []
        courant = [item.solve.time_step / self._h(item) for item in used if item.solve.time_step]
        if not courant or max(courant) < _SAME_COURANT * min(courant):
            return []
        return [
            "The time step does not shrink in proportion to the cells, so the band misses part of its error. "
            "Run the levels at one Courant number."
        ]

    def _assess(self, assessor: Assessor, name: str) -> None:
        quantity, reference = self.config.quantities[name], self.config.validation.get(name)
        for item in self.grid:
            if reason := item.measured.unavailable.get(name):
                self.unavailable[name] = f"On level {item.level}: {reason}"
                return
        evidence = self._evidence(name)
        if name in self.grid[0].measured.profiles:
            lines = [item.measured.profiles[name] for item in self.grid]
            values, round_off = [line.values for line in lines], max(line.round_off for line in lines)
            if self._finished("time"):
                evidence = replace(
                    evidence, doubts=["A profile's band leaves out the time step. Use probes."]
                )
            profile = assess_profile(
                assessor, lines[0].positions, values, quantity.unit, round_off, reference, evidence
            )
            profile.coordinate = lines[0].coordinate
            self.profiles[name] = profile
            return
        items = [item.measured.quantities[name] for item in self.grid]
        evidence = self._with_inputs(name, self._with_time(name, evidence))
        result = assessor.quantity(
            [item.value for item in items],
            quantity.unit,
            max(item.round_off for item in items),
            reference,
            evidence,
        )
        result.statistic = quantity.statistic.kind if quantity.statistic else None
        self.quantities[name] = result

    def _evidence(self, name: str) -> Evidence:
        solve, reference = self.grid[0].solve, self.config.validation.get(name)
        records = [item.measured for item in self.grid]
        statistical = [record.statistical[name] for record in records if name in record.statistical]
        steady, together = solve.steady and not statistical, self.config.time.refinement == "together"
        notes = {"input": "No uncertain inputs were given.", "grid": "The values give no band."}
        if steady:
            notes |= dict.fromkeys(("time_step", "statistical"), "The solve is steady.")
            notes["iterative"] = "The finest level has no history that shows it."
        else:
            notes["iterative"] = "What the iterations within each time step leave is not measured."
            notes["statistical"] = "The value is that at the end time."
            notes["time_step"] = (
                "The step shrinks with the cells, so the grid part holds both."
                if together and not solve.steady
                else "There is no time-step series that gives a band."
            )
        return Evidence(
            formal_order=self.config.quantities[name].formal_order,
            time_order=self._time_order(name) if together and not solve.steady else None,
            iterative=[record.iterative.get(name) for record in records] if steady else None,
            statistical=statistical,
            obstacles=list(condition_mismatches(self.config, reference)) if reference else [],
            notes=notes,
        )

    def _time_order(self, name: str) -> float:
        space = self.config.quantities[name].formal_order or self.settings.formal_order
        return self.config.time.formal_order or self.grid[0].solve.time_order or space

    def _with_time(self, name: str, evidence: Evidence) -> Evidence:
        if not (extra := self._finished("time")):
            return evidence
        if lacking := [item for item in extra if name in item.measured.unavailable]:
            reason = f"A run of the time-step series has no value. {lacking[0].measured.unavailable[name]}"
            return replace(evidence, doubts=[reason])
        runs, order = [*self.grid, *extra], self._time_order(name)
        steps = [item.solve.time_step or 1 / item.run.time_scale for item in runs]
        values = [item.measured.quantities[name].value for item in runs]
        scale = min(item.run.scale for item in extra)
        own = sorted(
            (step, value)
            for step, value, item in zip(steps, values, runs, strict=True)
            if item.run.scale == scale
        )
        return replace(
            evidence,
            time=TimeSeries([step for step, _ in own], [value for _, value in own], 0, order)
            if len(own) > 1
            else None,
            space_time=SpaceTimeRuns(
                [*map(self._h, runs)], steps, values, order, self.config.time.refinement == "joint"
            ),
        )

    def _with_inputs(self, name: str, evidence: Evidence) -> Evidence:
        if not (samples := [item for item in self._outcomes if item.run.role == "sample"]):
            return evidence
        nominal = next((item for item in self.grid if item.run.scale == samples[0].run.scale), None)
        inputs = propagate(self.config, name, samples, nominal)
        return replace(
            evidence,
            inputs=inputs,
            obstacles=[*evidence.obstacles, *(inputs.warnings[:1] if inputs.failed else [])],
            notes=evidence.notes | {"input": "Too few of the samples finished."},
        )
