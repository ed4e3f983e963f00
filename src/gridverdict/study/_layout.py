"""Where a study keeps what. Paths are relative to the study folder, in which all jobs run."""

from dataclasses import dataclass
from pathlib import Path

FAILURE = "failure.json"
HISTORIES = "histories.npz"


@dataclass(frozen=True)
class Layout:
    name: str

    @property
    def results(self) -> Path:
        return Path("results", self.name)

    @property
    def summary(self) -> Path:
        return self.results / "summary.json"

    @property
    def report(self) -> Path:
        return self.results / "report"

    def mesh_record(self, mesh: str) -> Path:
        return self.results / "meshes" / mesh / "mesh.json"

    def solve_record(self, run: str) -> Path:
        return self.results / "runs" / run / "solve.json"

    def extract_record(self, run: str, extraction: str) -> Path:
        return self.results / "runs" / run / f"quantities-{extraction}" / "quantities.json"

    def fields_record(self, comparison: str) -> Path:
        return self.results / "fields" / comparison / "fields.json"

    def stamp(self, stage: str, key: str) -> Path:
        """Exists only while the stage's fixed-name outputs are those of `key`."""
        return self.results / ".stamps" / stage / key

    def log(self, stage: str, key: str | None = None) -> Path:
        return Path("logs", self.name, key or "", f"{stage}.log")
