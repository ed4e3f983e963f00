"""One run of Snakemake, from its plan to its end.

Loading the Snakefile and planning change no file; only a run that is no dry run takes the locks. A job that
fails is a failed job to Snakemake. The other levels go on, and when they have ended the summary and the
report are written from what there is.
"""

import atexit
import sys
from collections.abc import Iterator, Mapping, Set
from contextlib import chdir, suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from gridverdict.base.locks import take_lock
from gridverdict.pipeline.job_client import job_server
from gridverdict.pipeline.project import Project, locate
from gridverdict.pipeline.rule_names import WORKERS, RuleNames
from gridverdict.pipeline.screen import Screen
from gridverdict.pipeline.snakemake_hooks import Hooks
from gridverdict.pipeline.spawning import JobInterruptedError
from gridverdict.pipeline.stage_modules import stage_modules
from gridverdict.pipeline.study import Study
from gridverdict.plan.forcing import ask_again, forget_quantities, restore_old_results
from gridverdict.plan.opening import is_analysed, lacks_runs
from gridverdict.plan.opening_run import begin_run
from gridverdict.records.jobs import FailureRecord
from gridverdict.records.layout import is_done
from gridverdict.report.citations import citations_changed

_LOST = (
    "It was ended from outside, as a scheduler does when a job runs out of time or memory. "
    "Run again to go on with it; `resources.runtime` and `resources.mem_mb` ask for more."
)


@dataclass(frozen=True)
class StudyJob:
    study: Study
    stage: str
    key: str

    @property
    def failure(self) -> Path:
        return self.study.layout.failure(self.stage, self.key)


class Invocation:
    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self._opened: dict[str, Project] = {}
        self._locked: list[Study] = []
        self._busy: list[Study] = []  # another run is at work on these
        self._failed: list[StudyJob] = []
        self._screen = Screen()
        if workflow.is_main_process:
            Hooks(workflow, self)
            self._screen.hold_snakemake()

    def open(self, config: Mapping[str, Any]) -> Project:
        source, root = locate(self._workflow, config)
        # Each `use rule` of a module loads its Snakefile again.
        identity = repr((source, root))
        if identity not in self._opened:
            self._opened[identity] = Project(self._workflow, source, root)
        project = self._opened[identity]
        project.rules.add(self._workflow.modifier.modify_rulename)
        return project

    @property
    def projects(self) -> list[Project]:
        return list(self._opened.values())

    @property
    def studies(self) -> list[Study]:
        return list(chain.from_iterable(project.studies for project in self.projects))

    def before_planning(self, for_real: bool) -> None:
        if not for_real:
            self._screen.show_snakemake()
            return
        for study in self.studies:
            # Finished results may lie where they cannot be written.
            with suppress(OSError):
                if take_lock(study.layout.lock("study")) is None:
                    self._busy.append(study)
                    continue
                self._locked.append(study)
                restore_old_results(study.layout)
                _remove_empty_records(study)
                with chdir(study.folder):
                    begin_run(study.plan)

    def rules_named(self, name: str, to_stop_at: bool) -> Set[str]:
        found: set[str] = set()
        for stage, names in self._meanings(name):
            found |= names.ends(stage) if to_stop_at else names.workers(stage)
        return set(filter(self._workflow.is_rule, found)) or {name}

    def _meanings(self, name: str) -> Iterator[tuple[str, RuleNames]]:
        """Yield the stage that a name stands for, with the rules of each study in which it does."""
        plain = RuleNames()
        if not self._workflow.is_rule(name):
            plain.add(str)
        for project in self.projects:
            everywhere = project.rules.stage_named(name) or plain.stage_named(name)
            if everywhere:
                yield everywhere, project.rules
            for study in project.studies:
                if stage := everywhere or study.rules.stage_named(name):
                    yield stage, study.rules

    def planning(self, dag: Any) -> None:
        # `--force solve` forces the rule that gathers the solves, and means the solves.
        for rule in list(dag.forcerules):
            dag.forcerules.update(map(self._workflow.get_rule, self.rules_named(rule.name, to_stop_at=False)))
        forced_rules = {rule.name for rule in dag.forcerules}
        for study in self.studies:
            stages = {stage for stage in WORKERS if study.rules.workers(stage) & forced_rules}
            study.take_stock(stages, dag.forcefiles)
            dag.forcefiles.update(map(str, _outdated(study)))
        for project in self.projects:
            dag.forcefiles.update(map(str, project.outdated()))

    def planned(self, dag: Any) -> None:
        pending = self._pending(dag)
        for job in pending:
            if job.study in self._busy:
                results = job.study.layout.results
                sys.exit(f"gridverdict: another run is at work on {results}. Wait for it to end.")
        for job in pending:
            job.failure.unlink(missing_ok=True)
        for study in self._locked:
            _prepare(study, {job.stage for job in pending if job.study is study})
        _announce(pending)
        solving = dict.fromkeys(job.study for job in pending if job.stage in ("mesh", "solve", "decide"))
        self._screen.begin(self.studies, list(solving))

    def may_retry(self, job: Any) -> bool:
        own = self._own(job)
        return not (own and is_done(own.failure) and FailureRecord.read(own.failure).lasting)

    def failed(self, job: Any) -> None:
        own = self._own(job)
        if own is None:
            self._screen.show_snakemake()
            return
        self._failed.append(own)
        failure = FailureRecord(stage=own.stage, cause=_LOST)
        if is_done(own.failure):
            failure = FailureRecord.read(own.failure)
        else:
            with suppress(OSError):  # the disk may be full
                failure.write(own.failure)
        self._screen.failures.append(own.study.describe(failure, own.key))

    def can_do_without(self, job: Any, failed: Any) -> bool:
        """Tell whether a job can run though another failed. A solve only starts from another to save time."""
        jobs = self._own(job), self._own(failed)
        return all(own and own.stage == "solve" for own in jobs)

    def ended(self, complete: bool) -> None:
        for study in self._locked:
            restore_old_results(study.layout)
        self._screen.end()
        if self._failed:
            with suppress(JobInterruptedError):
                self._report_what_there_is()
        # Snakemake prints more after this, and the results should come last.
        atexit.register(self._screen.print_outcome, self.projects, complete)

    def _report_what_there_is(self) -> None:
        """Run the analyses and reports that the failed jobs kept Snakemake from starting."""
        blocked = [job for job in self._pending(self._workflow.dag) if job not in self._failed]
        unanalysed = {job.study for job in self._failed if job.stage == "analyse"}
        for stage in ("analyse", "report"):
            for study in (job.study for job in blocked if job.stage == stage):
                failure = None if study in unanalysed else study.spawn(stage)
                if failure:
                    self._screen.failures.append(study.describe(failure, ""))
                    unanalysed.add(study)
        for project in self.projects:
            if project.hierarchy:
                project.write_overview()

    def _pending(self, dag: Any) -> list[StudyJob]:
        return [own for own in map(self._own, dag.needrun_jobs()) if own]

    def _own(self, job: Any) -> StudyJob | None:
        """Tell which study and stage a job of Snakemake's belongs to. The user's rules have none."""
        for study in self.studies:
            stage = study.rules.stage_named(job.rule.name)
            if stage and job.rule.name in study.rules.workers(stage):
                wildcards = job.wildcards_dict
                parts = [wildcards[name] for name in ("mesh", "run", "extraction") if name in wildcards]
                key = f"added-{wildcards['added']}" if stage == "decide" else "/".join(parts)
                return StudyJob(study, stage, key)
        return None


def _announce(pending: list[StudyJob]) -> None:
    """Have the libraries of the later stages loaded meanwhile. On a cluster, those run elsewhere.

    Those that follow the solves wait for the finest, as they would hold up the first jobs.
    """
    is_solving = any(job.stage == "solve" for job in pending)
    modules: list[str] = []
    for stage in ("mesh", "solve") if is_solving else WORKERS:
        for study in dict.fromkeys(job.study for job in pending if job.stage == stage):
            modules += [] if study.on_cluster else stage_modules(study.plan.config, stage)
    if modules:
        job_server().announce(list(dict.fromkeys(modules)))


def _outdated(study: Study) -> list[Path]:
    """Return the outputs that must be made again although they exist and no input of theirs is newer."""
    plan, layout = study.plan, study.layout
    if lacks_runs(plan, layout):
        return [layout.summary, *layout.decision(plan.analysis, 0).parent.glob("*")]
    if layout.stamp("report", plan.report).exists() and not is_analysed(plan, layout):
        # A forced workflow was stopped before it made anything that is newer than the report.
        return [layout.summary]
    if citations_changed(plan, layout, study.folder):
        return [layout.report]
    return []


def _prepare(study: Study, stages: Set[str]) -> None:
    layout = study.layout
    if stages & {"mesh", "solve"}:
        ask_again(layout, study.forced_keys())
    if "extract" in stages & study.forced_stages:
        forget_quantities(layout)
    if "extract" in stages or (study.forced_runs and stages & {"mesh", "solve"}):
        # If this run stops before the analysis, the summary must not pass for current.
        layout.stamp("analyse", study.plan.analysis).unlink(missing_ok=True)


def _remove_empty_records(study: Study) -> None:
    """Release 057d1c9 left an empty record for a failed job if Snakemake was killed."""
    for pattern in ("meshes/*/mesh.json", "runs/*/*.json"):
        for path in study.layout.results.glob(pattern):
            if not is_done(path):
                path.unlink()
