"""The plan of a study: its meshes and runs, each named by what it is."""

from typing import Any, Literal

from pydantic import BaseModel

from gridverdict.study._layout import Layout
from gridverdict.study._records import Record
from gridverdict.study.config._study import StudyConfig

Role = Literal["grid", "time_step", "sample", "sweep"]


class Change(BaseModel):
    """A value set in the config, at a key such as ["solver", "entries", "0/U", "internalField[0]"]."""

    key: list[str | int]
    value: Any


class Variation(BaseModel):
    """One run that the study needs, and why."""

    role: Role
    level: str  # the name of its mesh level
    scale: float
    time_step_factor: float = 1  # multiplies a transient case's own time step; 1 in a steady case
    changes: list[Change] = []
    values: dict[str, float] = {}  # a sample's inputs, or a sweep's operating point


class PlannedRun(Variation):
    """Several of these share a `key`, and so one solve, where they ask for the same thing."""

    key: str
    mesh: str


class Plan(Record):
    config: StudyConfig
    steady: bool
    runs: list[PlannedRun]
    inputs: dict[str, str]  # SHA-256 of each input file, by path
    extraction: str  # the keys of the later stages
    comparison: str
    analysis: str
    report: str

    @property
    def layout(self) -> Layout:
        return Layout(self.config.name)

    def runs_for(self, role: Role) -> list[PlannedRun]:
        """In the order planned; the grid runs come finest first."""
        return [run for run in self.runs if run.role == role]

    def config_for(self, run: Variation) -> StudyConfig:
        return apply_changes(self.config, run.changes)


def apply_changes(config: StudyConfig, changes: list[Change]) -> StudyConfig:
    if not changes:
        return config
    content = config.model_dump(mode="json", exclude_unset=True)
    for change in changes:
        *parents, last = change.key
        section: Any = content
        for part in parents:
            section = section[part] if isinstance(section, list) else section.setdefault(part, {})
        section[last] = change.value
    return StudyConfig.model_validate(content)
