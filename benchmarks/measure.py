"""Timing functions in this process, and commands in processes of their own."""

import os
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping

ROUNDS = 7


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def median_seconds(*works: Callable[[], object], rounds: int = ROUNDS) -> list[float]:
    """Each one's median time. They take turns, so that a busy spell of the machine slows them all."""
    times = [[seconds(work) for work in works] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def _start(arguments: list[str], environment: Mapping[str, str] | None = None) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-m", "rqlib", *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env={**os.environ, **(environment or {})},
        # A shell that runs us in the background hands down an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def command(*arguments: str, environment: Mapping[str, str] | None = None) -> float:
    """Run `rqlib` to its end, and return its peak memory in megabytes."""
    process = _start(list(arguments), environment)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"rqlib {' '.join(arguments)} exited with {process.returncode}")
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def seconds_to_stop(*arguments: str) -> float:
    """How long a command that is well under way takes to end after Ctrl-C."""
    process = _start(list(arguments))
    time.sleep(3)
    if process.poll() is not None:
        raise RuntimeError(f"rqlib {' '.join(arguments)} ended before it could be interrupted")
    process.send_signal(signal.SIGINT)
    return seconds(process.wait)
