"""One run of Snakemake, over one study or a hierarchy of them: its start, progress and end."""

import atexit
import hashlib
import os
import shutil
import sys
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gridverdict.base.errors import GridverdictError
from gridverdict.base.files import write_atomically
from gridverdict.config.hierarchy import Hierarchy, read_hierarchy
from gridverdict.pipeline.workflow import RETRIES, Study
from gridverdict.plan.opening import is_reported
from gridverdict.plan.status import run_status
from gridverdict.records.layout import Layout

_SECONDS_BETWEEN_LINES = 10


class Invocation:
    def __init__(self, workflow: Any, overrides: Mapping[str, Any]) -> None:
        self._workflow, self._finished = workflow, threading.Event()
        self._wanted: set[int] = set()
        try:
            self.hierarchy: Hierarchy | None = read_hierarchy(Path(), overrides)
            folders = [member.folder for member in self.hierarchy.studies] if self.hierarchy else [Path()]
            self.studies = [
                Study(workflow, folder, {} if self.hierarchy else overrides) for folder in folders
            ]
        except (GridverdictError, OSError) as error:
            sys.exit(f"gridverdict: no job was started.\n{error}")
        summaries = {study.folder.resolve(): study.layout.summary for study in self.studies}
        for study in self.studies:
            cited = ((study.folder / folder).resolve() for folder in study.plan.config.report.rests_on)
            study.cited = [summaries[folder] for folder in cited if folder in summaries]
        # Snakemake's own hooks are skipped when nothing is to be done, and it prints more after them.
        atexit.register(self._print_outcome)

    def start(self) -> None:
        os.environ[RETRIES] = str(self._workflow.execution_settings.retries or 0)
        jobs = self._workflow.dag.needrun_jobs()
        outputs = {str(path) for job in jobs for path in job.output}
        for study in self.studies:
            if not study.acquire():
                sys.exit(
                    f"gridverdict: another run is at work on {study.layout.results}. Wait for it to end."
                )
            sys.stderr.writelines(f"{remark}\n" for remark in study.plan.remarks)
            study.restart_forced_solves(outputs)
        self._wanted = {id(study) for study in self.studies if str(study.layout.report) in outputs}
        threading.Thread(target=self._show_progress, daemon=True).start()

    def finish(self, complete: bool) -> None:
        self._finished.set()
        for study in self.studies:
            study.conclude(report_anyway=not complete and id(study) in self._wanted)
        if self.hierarchy and not complete:
            self.write_overview()
        if complete and any(study.failures for study in self.studies):
            sys.exit(1)

    @property
    def overview_stamp(self) -> Path:
        assert self.hierarchy
        content = [self.hierarchy.model_dump_json(), *(study.plan.report for study in self.studies)]
        return Layout(self.hierarchy.name).stamp(
            "overview", hashlib.sha256(str(content).encode()).hexdigest()[:12]
        )

    def reopen_overview(self) -> None:
        """Snakemake makes a missing input only for a job that has to run anyway."""
        current = all(is_reported(study.plan, study.layout) for study in self.studies)
        if self._workflow.is_main_process and not current:
            self.overview_stamp.unlink(missing_ok=True)

    def write_overview(self) -> None:
        from gridverdict.report.overview import write_overview

        assert self.hierarchy
        write_overview(self.hierarchy, [(study.plan, study.layout) for study in self.studies])
        shutil.rmtree(self.overview_stamp.parent, ignore_errors=True)
        write_atomically(self.overview_stamp, "")

    def _show_progress(self) -> None:
        while not self._finished.wait(_SECONDS_BETWEEN_LINES):
            for study in self.studies:
                for run in study.plan.runs:
                    status = run_status(study.plan, study.layout, run, run.added)
                    if status.state == "running" and status.step != "–":
                        words = (
                            f"step {status.step}, residual {status.residual}, time left {status.time_left}"
                        )
                        sys.stderr.write(f"[{study.layout.name}, {status.label}] {words}\n")

    def _print_outcome(self) -> None:
        workflow = self._workflow
        if not (getattr(workflow, "_executor_plugin", None) and workflow.is_main_process) or workflow.dryrun:
            return
        for study in self.studies:
            if is_reported(study.plan, study.layout):
                from gridverdict.records.summary import Summary
                from gridverdict.report.terminal import print_results

                print_results(Summary.read(study.layout.summary), study.layout.report.absolute())
        if self.hierarchy and self.hierarchy.overview.exists():
            sys.stdout.write(f"\nOverview: {self.hierarchy.overview.absolute()}\n")
        sys.stdout.flush()
        sys.stderr.write("".join(f"\n{failure}\n" for study in self.studies for failure in study.failures))
