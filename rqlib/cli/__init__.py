"""The `rqlib` command. Each subcommand is a thin call into the Python API."""

from collections.abc import Sequence

from rqlib.cli import commands
from rqlib.cli.arguments import parser
from rqlib.cli.terminal import exit_status


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    return exit_status(lambda: getattr(commands, arguments.command)(arguments))
