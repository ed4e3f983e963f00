"""What the Snakefile calls."""

import atexit
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

from gridverdict._errors import GridverdictError
from gridverdict.study._checks import check_config, check_pending_work
from gridverdict.study._load import CONFIG, load_config, located
from gridverdict.study._plan import Plan, make_plan
from gridverdict.study._records import FailureRecord


class Study:
    def __init__(self, workflow: Any, overrides: Mapping[str, Any]) -> None:
        try:
            self.plan = _checked_plan(overrides)
        except (GridverdictError, OSError) as error:
            sys.exit(f"gridverdict: no job was started.\n{error}")
        self.layout = self.plan.layout
        self._workflow = workflow
        self._failures: list[str] = []
        # Snakemake's own hooks are skipped when nothing is to be done, and it prints more after them.
        atexit.register(self._conclude)

    def run(self, stage: str, key: str = "") -> None:
        log, failure = self.layout.log(stage, key), self.layout.failure(stage, key)
        failure.unlink(missing_ok=True)
        with log.open("ab") as stream:
            status = subprocess.run(
                [sys.executable, "-P", "-m", "gridverdict.study._job", stage, key],
                input=self.plan.model_dump_json().encode(),
                stdout=stream,
                stderr=stream,
                check=False,
            ).returncode
        if status:
            cause = (
                FailureRecord.read(failure).cause if failure.exists() else f"It ended with status {status}."
            )
            level = f" of level {self.plan.run(key).level}" if key else ""
            self._failures.append(f"The {stage} job{level} failed. {cause}\nLog: {log}")
            raise WorkflowError(self._failures[-1])

    def _conclude(self) -> None:
        workflow = self._workflow
        executed = getattr(workflow, "_executor_plugin", None) and not workflow.dryrun
        if self._failures:
            sys.stderr.write("".join(f"\n{failure}\n" for failure in self._failures))
        elif executed and workflow.is_main_process and self._is_current():
            from gridverdict.analysis._summary import Summary
            from gridverdict.analysis._terminal import print_results

            print_results(Summary.read(self.layout.summary), self.layout.report.absolute())

    def _is_current(self) -> bool:
        stamps = (
            self.layout.stamp("analyse", self.plan.analysis),
            self.layout.stamp("report", self.plan.report),
        )
        return all(map(Path.exists, (*stamps, self.layout.summary, self.layout.report)))


def _checked_plan(overrides: Mapping[str, Any]) -> Plan:
    config = load_config(CONFIG, overrides)
    with located(CONFIG):
        check_config(config)
        plan = make_plan(config)
        check_pending_work(plan)
    return plan
