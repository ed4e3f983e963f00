"""A study folder's checked plan, and whether its results are those of that plan."""

from collections.abc import Mapping
from contextlib import chdir
from pathlib import Path
from typing import Any

from gridverdict.config.loading import CONFIG, load_config, located
from gridverdict.plan.checks import check_config, check_pending_work
from gridverdict.plan.runs import Plan, make_plan
from gridverdict.records.layout import Layout


def open_plan(folder: Path, overrides: Mapping[str, Any] | None = None, thorough: bool = False) -> Plan:
    """`thorough` adds the checks that need the solver."""
    path = (folder / CONFIG).absolute() if folder != Path() else CONFIG
    config = load_config(path, overrides)
    with located(path), chdir(folder):
        check_config(config)
        plan = make_plan(config)
        if thorough:
            plan.remarks = list(check_pending_work(plan))
    return plan


def is_analysed(plan: Plan, layout: Layout) -> bool:
    return layout.stamp("analyse", plan.analysis).exists() and layout.summary.exists()


def is_reported(plan: Plan, layout: Layout) -> bool:
    return (
        is_analysed(plan, layout) and layout.stamp("report", plan.report).exists() and layout.report.exists()
    )
