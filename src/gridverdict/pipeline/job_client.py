"""Snakemake's end of `job_server.py`."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from io import FileIO
from pathlib import Path
from typing import NamedTuple


class JobRequest(NamedTuple):
    arguments: list[str]  # of `job.run_and_exit`
    modules: list[str]  # loaded before the job, where later jobs find them too
    later: list[str]  # loaded once it has started


class JobServer:
    """A server that has died is started again."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._start()

    def announce(self, modules: list[str]) -> None:
        """Have these modules loaded while earlier jobs run."""
        self._send(JobRequest([], [], modules), [])

    def run(self, request: JobRequest, plan: bytes, log: Path) -> tuple[str, int]:
        """Return what the job printed, and its exit status. It is ended if this process ends."""
        (plan_out, plan_in), (said_out, said_in), (status_out, status_in) = os.pipe(), os.pipe(), os.pipe()
        with FileIO(plan_in, "w") as to_job, FileIO(said_out) as said, FileIO(status_out) as status:
            try:
                with log.open("ab") as errors:
                    self._send(request, [plan_out, said_in, errors.fileno(), status_in])
            finally:
                for end in (plan_out, said_in, status_in):
                    os.close(end)
            with suppress(BrokenPipeError):
                while plan:
                    plan = plan[to_job.write(plan) :]
            return said.read().decode(errors="replace"), int(status.read() or self._lost())

    def _lost(self) -> int:
        """Return the status of a job that nobody saw end: that of its server, if a signal ended that."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        return self._process.returncode or -signal.SIGKILL

    def _start(self) -> None:
        self._requests, theirs = socket.socketpair(type=socket.SOCK_DGRAM)
        command = [sys.executable, "-P", "-m", "gridverdict.pipeline.job_server", str(theirs.fileno())]
        # A job is granted its cores; a thread for each of the machine's would fight the solvers.
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
        with theirs:
            self._process = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
            )

    def _send(self, request: JobRequest, streams: list[int]) -> None:
        with self._lock:
            if self._process.poll() is not None:
                self._start()
            socket.send_fds(self._requests, [json.dumps(request._asdict()).encode()], streams)


job_server = cache(JobServer)
"""Return the one server of this process, which the first call starts."""
