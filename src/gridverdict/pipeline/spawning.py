"""Starting one job in a process of its own, and learning why it failed."""

import signal
from contextlib import suppress

from gridverdict.pipeline.job_client import JobRequest, job_server
from gridverdict.records.jobs import FailureRecord
from gridverdict.records.layout import Layout, is_done

_INTERRUPTED = (128 + signal.SIGINT, -signal.SIGINT, -signal.SIGTERM)


class JobInterruptedError(Exception):
    """The user or the scheduler ended a job. Nothing is wrong with the job itself."""


def spawn(request: JobRequest, plan: bytes, layout: Layout, stage: str, key: str) -> FailureRecord | None:
    """Run a job, with the plan as one line of JSON. Return its failure, if any."""
    log, failure = layout.log(stage, key), layout.failure(stage, key)
    failure.unlink(missing_ok=True)
    log.parent.mkdir(parents=True, exist_ok=True)
    said, status = job_server().run(request, plan, log)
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
