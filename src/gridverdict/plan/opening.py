"""A study folder's checked plan, and whether its results are those of that plan."""

from contextlib import chdir
from pathlib import Path

from gridverdict.config.loading import load_config, located
from gridverdict.config.source import ConfigSource
from gridverdict.plan.checks import check_config, check_pending_work
from gridverdict.plan.runs import Plan, make_plan
from gridverdict.records.layout import Layout, is_done


def open_plan(
    study: Path | ConfigSource, thorough: bool = False, root: Path = Path(), in_job: bool = False
) -> Plan:
    """Check a study's config and plan its runs.

    `thorough` adds the checks that need the solver. `root`, within the study's folder, holds its results.
    `in_job` is for a cluster job, which must arrive at the keys of the process that submitted it.
    """
    source = ConfigSource.of(study) if isinstance(study, Path) else study
    config = load_config(source.file, source.overrides)
    with located(source.file), chdir(source.folder):
        check_config(config)
        plan = make_plan(config, root, in_job)
        if thorough:
            plan.remarks += check_pending_work(plan)
    return plan


def is_analysed(plan: Plan, layout: Layout) -> bool:
    return layout.stamp("analyse", plan.analysis).exists() and layout.summary.exists()


def lacks_runs(plan: Plan, layout: Layout) -> bool:
    """Tell whether the summary was written after a failure. Its stamp is empty otherwise."""
    return is_done(layout.stamp("analyse", plan.analysis))


def is_reported(plan: Plan, layout: Layout) -> bool:
    return (
        is_analysed(plan, layout) and layout.stamp("report", plan.report).exists() and layout.report.exists()
    )
