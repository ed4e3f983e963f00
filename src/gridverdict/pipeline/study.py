"""What the rules of one study call: their inputs, parameters, resources and jobs."""

import math
from collections.abc import Callable, Iterable, Set
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient, local

from gridverdict.config.meshes import FAMILY_KEYS
from gridverdict.config.source import ConfigSource
from gridverdict.pipeline.job_client import JobRequest
from gridverdict.pipeline.rule_names import RuleNames
from gridverdict.pipeline.solve_resources import solve_resources
from gridverdict.pipeline.spawning import JobInterruptedError, spawn
from gridverdict.pipeline.stage_modules import stage_modules
from gridverdict.plan.forcing import stored_keys
from gridverdict.plan.opening import open_plan
from gridverdict.plan.resources import JobResources
from gridverdict.plan.runs import PlannedRun
from gridverdict.records.jobs import FailureRecord
from gridverdict.records.layout import Layout, is_done
from gridverdict.records.mesh import MeshRecord
from gridverdict.report.manifest import ARCHIVE

_SECTIONS = {
    "mesh": {"mesh"},
    "solve": {"solver", "time", "manufactured"},
    "extract": {"quantities", "manufactured"},
    "analyse": {"analysis", "validation", "inputs", "propagation", "sweep"},
    "report": {"report"},
}


class Study:
    """One study, as its rules see it.

    Every path here starts at Snakemake's working folder.
    The rules mark them as `local`, so that a module's prefix is not put before them a second time.
    """

    def __init__(self, workflow: Any, source: ConfigSource, root: Path = Path()) -> None:
        self._workflow = workflow
        self.folder = source.folder
        self._whole_folder = source.folder.absolute()
        in_job = not workflow.is_main_process
        self.plan = open_plan(source, thorough=not in_job, root=root, in_job=in_job)
        self.layout = Layout(self.plan.config.name, source.folder / root)
        self.rules = RuleNames()
        self.cited: list[Path] = []  # the summaries, made in this workflow, that its report rests on
        self.forced_stages: Set[str] = set()
        self.forced_runs: set[str] = set()
        self._forced_meshes: set[str] = set()
        self._made_before: set[Path] = set()

    def take_stock(self, forced_stages: Set[str], forced_files: Set[str]) -> None:
        """Note what exists and what the user forces, just before Snakemake plans the jobs."""
        records = [self.record(stage, run) for run in self.plan.runs for stage in ("mesh", "solve")]
        self._made_before = set(filter(is_done, records))
        self.forced_stages = forced_stages
        everything = bool(forced_stages & {"mesh", "solve"})
        # Coarsest first and samples last, so that each run comes after those that it starts from.
        for run in sorted(self.plan.runs, key=lambda run: (run.role != "grid", run.scale)):
            named = any(str(self.record(stage, run)) in forced_files for stage in ("mesh", "solve"))
            if everything or named or self.forced_runs.intersection(run.sources):
                self.forced_runs.add(run.key)
            if str(self.record("mesh", run)) in forced_files:
                self._forced_meshes.add(run.mesh)

    def forced_keys(self) -> set[str]:
        """Return the meshes and runs that must be made again before they are used."""
        keys = self._forced_meshes | self.forced_runs
        if self.forced_stages & {"mesh", "solve"}:
            keys |= stored_keys(self.layout, "runs")
        if "mesh" in self.forced_stages:
            keys |= stored_keys(self.layout, "meshes")
        return keys

    def runs(self, checkpoint: Any = None) -> list[PlannedRun]:
        """Return the runs in use. With the checkpoint that adds finer levels, wait for its decisions."""
        if not self.plan.config.analysis.cell_budget:
            return self.plan.used()
        added, _ = self.plan.levels_added((lambda added: checkpoint.get(added=added)) if checkpoint else None)
        return self.plan.used(added)

    def record(self, stage: str, run: PlannedRun) -> Path:
        if stage == "mesh":
            return self.layout.mesh_record(run.mesh)
        if stage == "solve":
            return self.layout.solve_record(run.key)
        return self.layout.extract_record(run.key, run.extraction)

    def records(self, stage: str, runs: Iterable[PlannedRun]) -> list[str]:
        return local(list(dict.fromkeys(str(self.record(stage, run)) for run in runs)))

    def files(self, stage: Literal["mesh", "solve", "extract", "analyse"]) -> list[str]:
        """Return the user's files that a stage reads. Its key follows their content, not their dates."""
        return ancient(local([str(self.folder / name) for name in self.plan.files[stage]]))

    def settings(self, stage: str, key: str = "") -> dict[str, Any]:
        """Return the sections of the config that a job reads, as its run has them, less their defaults."""
        config = self.plan.config_of(self.plan.run(key)) if key else self.plan.config
        return config.model_dump(
            mode="json", include=_SECTIONS[stage], exclude={"mesh": FAMILY_KEYS}, exclude_defaults=True
        )

    def documents(self) -> list[Path]:
        """Return the files of the report's package that Snakemake looks after."""
        report = self.layout.report
        optional = {"pdf": report.with_suffix(".pdf"), "zip": report.with_name(ARCHIVE)}
        return [report, *(path for name, path in optional.items() if name in self.plan.config.report.formats)]

    def mesh_of(self, key: str) -> list[str]:
        return self._awaited(key, [self.layout.mesh_record(self.plan.run(key).mesh)])

    def sources_of(self, key: str) -> list[str]:
        """Return the records of the solves that a run starts from."""
        paths = [self.layout.solve_record(source) for source in self.plan.run(key).sources]
        if not self._workflow.is_main_process:
            # A cluster job starts when the others have ended, and must not solve one that failed.
            return ancient(local([str(path) for path in paths if is_done(path)]))
        return self._awaited(key, paths)

    def _awaited(self, key: str, paths: list[Path]) -> list[str]:
        if key in self.forced_runs:
            return local([str(path) for path in paths])
        # A finished solve lists only what exists, or Snakemake would make the rest and then solve again.
        if self.layout.solve_record(key) in self._made_before:
            paths = [path for path in paths if path in self._made_before]
        return ancient(local([str(path) for path in paths]))

    def resource(self, name: str) -> Callable[[Any, int], Any]:
        """Return the function that gives one of a solve's resources, for its wildcards and its attempt."""

        def value(wildcards: Any, attempt: int) -> Any:
            demand, ranks = self.demand(wildcards.run, attempt), self.ranks(wildcards.run)
            return solve_resources(self._workflow, self.rules.workers("solve"), demand, ranks)[name]

        return value

    def mesh_resource(self, name: str) -> Callable[[Any, int], Any]:
        """Return the function that gives one of a mesh's resources, as `resource` does."""

        def value(wildcards: Any, attempt: int) -> Any:
            demand, ranks = self._mesh_demand(wildcards.mesh, attempt), self.mesh_ranks(wildcards.mesh)
            if name == "runtime":
                return demand.light_minutes()  # also for several ranks, in case they fail and one takes over
            if not self.meshes_on_cluster:
                return {"mem_mb": demand.memory(ranks), "ranks": ranks, "tasks": ranks}.get(name)
            return solve_resources(self._workflow, self.rules.workers("mesh"), demand, ranks)[name]

        return value

    def demand(self, key: str, attempt: int = 1) -> JobResources:
        """Return what a solve needs, by its mesh's cells or, until that is made, by the expected ones."""
        run = self.plan.run(key)
        path = self.layout.mesh_record(run.mesh)
        if is_done(path):
            mesh = MeshRecord.read(path)
            return JobResources(self.plan.config, run, mesh.cells, mesh.dimension, attempt)
        return JobResources(self.plan.config, run, self._expected_cells(run), 3, attempt)

    def _mesh_demand(self, key: str, attempt: int = 1) -> JobResources:
        """Return the demand by the expected cells, on which a cluster job and its submitter agree."""
        run = self.plan.run(key)
        if cells := self._expected_cells(run):
            return JobResources(self.plan.config, run, cells, 3, attempt)
        return self.demand(key, attempt)

    def _expected_cells(self, run: PlannedRun) -> int:
        """Return the cells of a mesh that is yet to be made, or 0. A level that was added is scaled up."""
        levels = self.plan.surroundings.expected_cells
        if not levels:
            return 0
        scale, cells = min(levels, key=lambda level: abs(level[0] - run.scale))
        (finest, most), (coarsest, fewest) = max(levels), min(levels)
        power = math.log(most / fewest) / math.log(finest / coarsest) if fewest else 0
        return round(cells * (run.scale / scale) ** power)

    def mesh_ranks(self, key: str) -> int:
        return self._mesh_demand(key).mesh_ranks(None if self.meshes_on_cluster else self._local_cores)

    @property
    def meshes_on_cluster(self) -> bool:
        return self.on_cluster and "mesh" not in self.plan.config.resources.local

    @property
    def _local_cores(self) -> int:
        """Return the cores for jobs that are not submitted. A cluster's login node is spared."""
        return 1 if self.on_cluster else int(self._workflow.cores)

    def ranks(self, key: str) -> int:
        return self.demand(key).ranks(None if self.on_cluster else self._workflow.cores)

    @property
    def on_cluster(self) -> bool:
        return bool(self._workflow.remote_exec or self._workflow.non_local_exec)

    def run(self, stage: str, key: str = "", ranks: int = 1) -> None:
        """Run a job. If it fails, it fails for Snakemake too."""
        try:
            failure = self.spawn(stage, key, ranks)
        except JobInterruptedError as error:
            raise WorkflowError(str(error)) from None
        if failure:
            raise WorkflowError(self.describe(failure, key))

    def spawn(self, stage: str, key: str = "", ranks: int = 1) -> FailureRecord | None:
        """Run a job in a process of its own, and return its failure if it has one."""
        modules = stage_modules(self.plan.config, stage)
        later = []
        if stage == "solve" and not self.on_cluster and key == self.plan.series("grid")[0].key:
            # Setting up the largest solve leaves cores idle.
            for following in ("extract", "analyse", "report"):
                later += stage_modules(self.plan.config, following)
        request = JobRequest([str(self._whole_folder), stage, key, str(ranks)], modules, later)
        return spawn(request, self._plan_line, self.layout, stage, key)

    def describe(self, failure: FailureRecord, key: str) -> str:
        job = f"The {failure.stage} job"
        if failure.stage in ("mesh", "solve", "extract"):
            job += f" of level {self.plan.label(self.plan.run(key))}"
        return f"{job} failed. {failure.cause}\nLog: {self.layout.log(failure.stage, key)}"

    @cached_property
    def _plan_line(self) -> bytes:
        return self.plan.model_dump_json().encode() + b"\n"
