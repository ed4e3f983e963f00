"""Starting one job in a process of its own, and learning why it failed."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from gridverdict.records.jobs import FailureRecord
from gridverdict.records.layout import Layout, is_done

_INTERRUPTED = (128 + signal.SIGINT, -signal.SIGINT, -signal.SIGTERM)


class JobInterruptedError(Exception):
    """The user or the scheduler ended a job. Nothing is wrong with the job itself."""


def spawn(
    plan: bytes, folder: Path, layout: Layout, stage: str, key: str, ranks: int
) -> FailureRecord | None:
    """Run a job in the study's folder, with the plan as one line of JSON. Return its failure, if any."""
    log, failure = layout.log(stage, key), layout.failure(stage, key)
    failure.unlink(missing_ok=True)
    log.parent.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, "-P", "-m", "gridverdict.pipeline.job", stage, key, str(ranks)]
    # The job was granted its cores; a thread for each of the machine's would fight the solvers.
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
    pipe = subprocess.PIPE
    with (
        log.open("ab") as stream,
        subprocess.Popen(command, cwd=folder, env=environment, stdin=pipe, stdout=pipe, stderr=stream) as job,
    ):
        assert job.stdin
        assert job.stdout
        job.stdin.write(plan)
        job.stdin.flush()
        said = job.stdout.read().decode(errors="replace")
        status = job.wait()
    if not status:
        return None
    if status in _INTERRUPTED:
        raise JobInterruptedError(f"The {stage} job was interrupted. Run again to go on with it.")
    if is_done(failure):
        return FailureRecord.read(failure)
    cause = said or f"It ended with status {status}; it may have run out of memory."
    record = FailureRecord(stage=stage, cause=cause)
    with suppress(OSError):
        record.write(failure)
    return record
