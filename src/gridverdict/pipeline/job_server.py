"""The process that a workflow's jobs are forked from, so that libraries are loaded once and not by each job.

It schedules nothing and runs no job itself, so one job leaves nothing behind for the next. Its argument is
the socket that requests come on. It ends when Snakemake does, which closes its standard input.
"""

import gc
import json
import os
import select
import signal
import socket
import sys
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

_LONGEST_REQUEST = 65536
_OBJECTS_BETWEEN_COLLECTIONS = 20_000  # Python's 700 cost a tenth of an import or a plot
_NEARLY_ALWAYS_NEEDED = ("gridverdict.extraction.measure",)
_STREAMS = 4  # a job's input, output and errors, and the pipe for its exit status


def serve(requests: socket.socket) -> None:
    """Answer requests. In between, load the modules that later jobs were announced to need."""
    on_interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    import_module("gridverdict.pipeline.job")
    announced = list(_NEARLY_ALWAYS_NEEDED)
    while True:
        ready, _, _ = select.select([sys.stdin, requests], [], [], 0 if announced else None)
        if sys.stdin in ready:
            return
        if not ready:
            _load(announced.pop(0))
            continue
        message, streams, _, _ = socket.recv_fds(requests, _LONGEST_REQUEST, _STREAMS)
        request = json.loads(message)
        announced += request["later"]
        if not streams:
            continue
        for module in request["modules"]:
            _load(module)
        gc.freeze()  # a job's garbage collections then skip all that is loaded
        if os.fork() == 0:
            requests.close()
            _oversee(request["arguments"], streams, on_interrupt)
        for stream in streams:
            os.close(stream)


def _load(module: str) -> None:
    # The job that needs a broken library meets the error again, and reports it.
    with suppress(Exception):
        import_module(module)


def _oversee(arguments: list[str], streams: list[int], on_interrupt: "signal._HANDLER") -> NoReturn:
    """Run the job in a child, and tell Snakemake's process how it ended."""
    *standard, status_pipe = streams
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        if (job := os.fork()) == 0:
            for number, stream in enumerate(standard):
                os.dup2(stream, number)
            for stream in streams:
                os.close(stream)
            signal.signal(signal.SIGINT, on_interrupt)
            import_module("gridverdict.pipeline.job").run_and_exit(*arguments)
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        for stream in standard:
            os.close(stream)
        os.write(status_pipe, str(os.waitstatus_to_exitcode(os.waitpid(job, 0)[1])).encode())
    finally:
        os._exit(1)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)  # unloading VTK and SciPy takes long
