"""What the rules of one study call.

A failed job leaves an empty record in place of its own, so that the other levels and the report still
come about. Those records are removed when the run ends, and the run then exits with an error.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import chdir, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

from gridverdict.base.locks import take_lock
from gridverdict.meshing.protocol import family
from gridverdict.plan.opening import is_reported, open_plan
from gridverdict.plan.resources import Demand
from gridverdict.plan.runs import PlannedRun
from gridverdict.records.jobs import Decision, FailureRecord
from gridverdict.records.layout import Layout, is_done
from gridverdict.records.mesh import MeshRecord

RETRIES = "GRIDVERDICT_RETRIES"
"""Snakemake does not tell a cluster job how often it may be retried; the environment does."""


class Study:
    def __init__(self, workflow: Any, folder: Path, overrides: Mapping[str, Any]) -> None:
        self._workflow, self.folder = workflow, folder
        self.plan = open_plan(folder, overrides, thorough=workflow.is_main_process)
        self.layout = Layout(self.plan.config.name, folder)
        self.failures: dict[str, None] = {}
        self.cited: list[Path] = []  # the summaries, made in this workflow, that its report rests on
        self.lock: int | None = None
        if workflow.is_main_process and self.layout.results.exists():
            self.acquire()
        records = (self._record(stage, run) for run in self.plan.runs for stage in ("mesh", "solve"))
        self._made_before = set(filter(is_done, records))

    def acquire(self) -> bool:
        """False if another run is at work on this study."""
        if self.lock is None:
            with suppress(PermissionError):
                self.lock = take_lock(self.layout.lock("study"))
            if self.lock is not None:
                self._forget_failures()
                self._reopen_incomplete()
        return self.lock is not None

    def runs(self, checkpoint: Any = None) -> list[PlannedRun]:
        """With the checkpoint that decides on finer levels, those that it adds too."""
        added = 0
        while checkpoint and self.plan.config.analysis.cell_budget:
            path = Path(checkpoint.get(added=added).output[0])
            if not (is_done(path) and Decision.read(path).add_level):
                break
            added += 1
        return self.plan.used(added)

    def records(self, stage: str, runs: list[PlannedRun]) -> list[str]:
        return list(dict.fromkeys(str(self._record(stage, run)) for run in runs))

    def needs(self, key: str) -> list[str]:
        """Of a solve. What is missing does not count for a finished one, or making it would rerun that."""
        run = self.plan.run(key)
        paths = [self.layout.mesh_record(run.mesh), *map(self.layout.solve_record, run.sources)]
        finished = self.layout.solve_record(key) in self._made_before
        return [str(path) for path in paths if not finished or path in self._made_before]

    def mpi(self, key: str) -> str | None:
        return self.plan.config.resources.mpi if self.on_cluster and self.ranks(key) > 1 else None

    def demand(self, key: str, attempt: int = 1) -> Demand:
        run = self.plan.run(key)
        path = self.layout.mesh_record(run.mesh)
        if is_done(path):
            mesh = MeshRecord.read(path)
            return Demand(self.plan.config, run, mesh.cells, mesh.dimension, attempt)
        return Demand(self.plan.config, run, self._expected_cells(run), 3, attempt)

    def _expected_cells(self, run: PlannedRun) -> int:
        """Only a scheduler needs to know before the mesh exists."""
        if not self._workflow.non_local_exec or self._workflow.remote_exec:
            return 0
        return round(self._surveyed * (run.scale / self.plan.series("grid")[0].scale) ** 2)

    @cached_property
    def _surveyed(self) -> int:
        with chdir(self.folder):
            return max(family(self.plan.config).survey(self.plan.config).cells, default=0)

    def ranks(self, key: str) -> int:
        return self.demand(key).ranks(None if self.on_cluster else self._workflow.cores)

    @property
    def on_cluster(self) -> bool:
        return bool(self._workflow.remote_exec or self._workflow.non_local_exec)

    def run(self, stage: str, key: str = "", ranks: int = 1, attempt: int = 1) -> None:
        """Of a run's jobs, only those that may succeed on a retry fail for Snakemake."""
        if stage not in ("mesh", "solve", "extract"):
            if failure := self._spawn(stage, key, ranks):
                self.failures[
                    f"The {stage} job failed. {failure.cause}\nLog: {self.layout.log(stage, key)}"
                ] = None
                raise WorkflowError(failure.cause)
            return
        run = self.plan.run(key)
        needed = {"mesh": [], "solve": ["mesh"], "extract": ["mesh", "solve"]}[stage]
        if all(is_done(self._record(earlier, run)) for earlier in needed):
            if not (failure := self._spawn(stage, key, ranks)):
                return
            sys.stderr.write(f"{(message := self._describe(stage, key, run, failure))}\n")
            if not failure.lasting and attempt <= int(os.environ.get(RETRIES, 0)):
                raise WorkflowError(failure.cause)
            self.failures[message] = None
        self._record(stage, run).parent.mkdir(parents=True, exist_ok=True)
        self._record(stage, run).touch()

    def restart_forced_solves(self, outputs: set[str]) -> None:
        """Snakemake plans a finished solve only if the user forces it."""
        for run in self.plan.runs:
            if str(record := self.layout.solve_record(run.key)) in outputs and is_done(record):
                self.layout.progress(run.key).unlink(missing_ok=True)

    def conclude(self, report_anyway: bool) -> None:
        """Note what failed. `report_anyway` is for when a job was lost, which blocks the report's rule."""
        for run in self.plan.runs:
            for stage, key in (
                ("mesh", run.mesh),
                ("solve", run.key),
                ("extract", f"{run.key}/{run.extraction}"),
            ):
                path = self.layout.failure(stage, key)
                if (
                    self._record(stage, run).exists()
                    and not is_done(self._record(stage, run))
                    and is_done(path)
                ):
                    self.failures[self._describe(stage, key, run, FailureRecord.read(path))] = None
        if report_anyway and not is_reported(self.plan, self.layout) and not self._spawn("analyse", "", 1):
            self._spawn("report", "", 1)
        self._forget_failures()

    def _describe(self, stage: str, key: str, run: PlannedRun, failure: FailureRecord) -> str:
        label = self.plan.label(run)
        return f"The {stage} job of level {label} failed. {failure.cause}\nLog: {self.layout.log(stage, key)}"

    def _record(self, stage: str, run: PlannedRun) -> Path:
        if stage == "mesh":
            return self.layout.mesh_record(run.mesh)
        if stage == "solve":
            return self.layout.solve_record(run.key)
        return self.layout.extract_record(run.key, run.extraction)

    def _forget_failures(self) -> None:
        for path in (
            *self.layout.results.glob("meshes/*/mesh.json"),
            *self.layout.results.glob("runs/*/*.json"),
        ):
            if not is_done(path):
                path.unlink(missing_ok=True)

    def _reopen_incomplete(self) -> None:
        """Snakemake does not make a missing input of an output that exists."""
        if is_done(stamp := self.layout.stamp("analyse", self.plan.analysis)):
            for path in (*self.layout.results.glob(".decisions/*"), stamp):
                path.unlink()
            self.layout.stamp("report", self.plan.report).unlink(missing_ok=True)

    def _spawn(self, stage: str, key: str, ranks: int) -> FailureRecord | None:
        log, failure = self.layout.log(stage, key), self.layout.failure(stage, key)
        failure.unlink(missing_ok=True)
        log.parent.mkdir(parents=True, exist_ok=True)
        command = [sys.executable, "-P", "-m", "gridverdict.pipeline.job", stage, key, str(ranks)]
        # The job was granted its cores; a thread for each of the machine's would fight the solvers.
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
        with (
            log.open("ab") as stream,
            subprocess.Popen(
                command,
                cwd=self.folder,
                env=environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=stream,
            ) as job,
        ):
            assert job.stdin
            assert job.stdout
            job.stdin.write(self._plan_line)
            job.stdin.flush()
            said = job.stdout.read().decode(errors="replace")
            status = job.wait()
        if not status:
            return None
        if status in (130, -signal.SIGINT, -signal.SIGTERM):
            raise WorkflowError(f"The {stage} job was interrupted. Run again to go on with it.")
        if is_done(failure):
            return FailureRecord.read(failure)
        record = FailureRecord(
            stage=stage, cause=said or f"It ended with status {status}; it may have run out of memory."
        )
        with suppress(OSError):
            record.write(failure)
        return record

    @cached_property
    def _plan_line(self) -> bytes:
        return self.plan.model_dump_json().encode() + b"\n"
