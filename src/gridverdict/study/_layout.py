"""Where a study keeps what. Paths are relative to the study folder, in which all jobs run."""

from dataclasses import dataclass
from pathlib import Path


def level_names(count: int) -> list[str]:
    """Finest first."""
    named = {2: ["fine", "coarse"], 3: ["fine", "medium", "coarse"]}
    return named.get(count) or [f"grid{number}" for number in range(1, count + 1)]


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
        return self.results / "report" / "report.html"

    def mesh_record(self, mesh: str) -> Path:
        return self.results / "meshes" / mesh / "mesh.json"

    def solve_record(self, run: str) -> Path:
        return self.results / "runs" / run / "solve.json"

    def extract_record(self, run: str, extraction: str) -> Path:
        return self.results / "runs" / run / f"quantities-{extraction}.json"

    def stamp(self, stage: str, key: str) -> Path:
        """Exists only while the stage's fixed-name output is that of `key`."""
        return self.results / ".stamps" / stage / key

    def log(self, stage: str, key: str = "") -> Path:
        return Path("logs", self.name, key, f"{stage}.log")

    def failure(self, stage: str, key: str = "") -> Path:
        return self.log(stage, key).with_suffix(".failure.json")
