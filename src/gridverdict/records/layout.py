"""Where a study keeps what."""

from dataclasses import dataclass
from pathlib import Path

PRECURSORS_KEY = "precursors.key"
"""The file in a run's folder that names the solve of the precursors which it started from."""


def level_names(count: int) -> list[str]:
    """Finest first."""
    named = {2: ["fine", "coarse"], 3: ["fine", "medium", "coarse"]}
    return named.get(count) or [f"grid{number}" for number in range(1, count + 1)]


@dataclass(frozen=True)
class Layout:
    name: str
    root: Path = Path()  # the study folder, or a module's prefix

    @property
    def results(self) -> Path:
        return self.root / "results" / self.name

    @property
    def logs(self) -> Path:
        return self.root / "logs" / self.name

    @property
    def summary(self) -> Path:
        return self.results / "summary.json"

    @property
    def report(self) -> Path:
        return self.results / "report" / "report.html"

    @property
    def overview(self) -> Path:
        """Return the page of a hierarchy of studies."""
        return self.results / "overview.html"

    @property
    def forced(self) -> Path:
        """Return the folder in which runs are solved again, beside their old solves."""
        return self.results / "forced"

    @property
    def precursors(self) -> Path:
        """Return the folder in which the cases that the runs start from are solved."""
        return self.results / "precursors"

    def mesh_record(self, mesh: str) -> Path:
        return self.results / "meshes" / mesh / "mesh.json"

    def solve_record(self, run: str) -> Path:
        return self.results / "runs" / run / "solve.json"

    def progress(self, run: str) -> Path:
        return self.results / "runs" / run / "progress.json"

    def extract_record(self, run: str, extraction: str) -> Path:
        return self.results / "runs" / run / f"quantities-{extraction}.json"

    def adjoint_shares(self, run: str, extraction: str) -> Path:
        """Return the file of each cell's share in the errors that the adjoint estimates."""
        return self.results / "runs" / run / f"adjoint-{extraction}.npz"

    def partial_record(self, run: str, extraction: str) -> Path:
        """Return the record of the quantities that a failed extract job did get.

        Snakemake would delete the job's own record.
        """
        return self.results / "runs" / run / f"partial-{extraction}.json"

    def readable_extract_record(self, run: str, extraction: str) -> Path:
        """Return the extract job's record, or what is left of it if the job failed for some quantities."""
        whole, partial = self.extract_record(run, extraction), self.partial_record(run, extraction)
        return partial if is_done(partial) and not is_done(whole) else whole

    def decision(self, analysis: str, added: int | str) -> Path:
        """Return the record of whether to add another level, once `added` have been."""
        return self.results / ".decisions" / f"{analysis}-{added}.json"

    def stamp(self, stage: str, key: str) -> Path:
        """Return the file that exists only while the stage's fixed-name output is that of `key`."""
        return self.results / ".stamps" / stage / key

    def lock(self, name: str) -> Path:
        return self.results / ".locks" / name

    def log(self, stage: str, key: str = "") -> Path:
        run, _, extraction = key.partition("/")
        return self.logs / run / f"{'-'.join(filter(None, (stage, extraction)))}.log"

    def failure(self, stage: str, key: str = "") -> Path:
        return self.log(stage, key).with_suffix(".failure.json")


def is_done(record: Path) -> bool:
    """Tell whether a record exists. An empty file is none."""
    return record.is_file() and record.stat().st_size > 0
