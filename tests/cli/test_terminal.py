"""The command as a process of its own: what it loads, its progress bar, and Ctrl-C."""

import signal
import subprocess
import sys

import pytest

from rqlib.files.locations import PAPER_DATA

TABLE2 = str(PAPER_DATA / "table2.toml")


@pytest.mark.parametrize(
    ("arguments", "unneeded"),
    [(["--help"], {"scipy", "pandas", "numba"}), (["solve", TABLE2], {"pandas", "numba"})],
)
def test_quick_commands_load_nothing_heavy(arguments, unneeded):
    run = [sys.executable, "-X", "importtime", "-m", "rqlib", *arguments]
    done = subprocess.run(run, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "rqlib.cli" in loaded
    assert not loaded & {*unneeded, "sympy", "matplotlib"}


def test_a_long_run_shows_progress_and_stops_at_ctrl_c():
    lots = ",".join(map(str, range(5_000, 9_000, 10)))
    arguments = ["evaluate", TABLE2, "-Q", lots, "-r", "9500", "--replications", "100000"]
    with subprocess.Popen(
        [sys.executable, "-m", "rqlib", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        bar = process.stderr.read(len(b"\rEvaluating"))
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert bar == b"\rEvaluating"
    assert (process.returncode, out) == (130, b"")
    assert err.endswith(b"rqlib: interrupted\n")
    assert b"Traceback" not in err
