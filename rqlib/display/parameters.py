"""Notebook parameters. Papermill only warns of a misspelt one and runs with the default; we refuse."""

import ast
import sys
from collections.abc import Collection, Iterable
from itertools import pairwise

from rqlib.model import checks
from rqlib.model.errors import InputError

INJECTED = "# Parameters\n"  # how the cell that papermill adds begins


def assigned_names(source: str) -> list[str]:
    nodes = ast.walk(ast.parse(source))
    return [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]


def require_known(given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            raise InputError(f"unknown parameter {name!r}; {checks.suggestion(name, known)}")


def check_running_notebook() -> None:
    """From inside a notebook, hold the cell that papermill injected against the parameters cell before it."""
    for declared, cell in pairwise(getattr(sys.modules["__main__"], "In", [])):
        if cell.startswith(INJECTED):
            require_known(assigned_names(cell), assigned_names(declared))
