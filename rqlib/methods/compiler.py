"""Compiling inner loops with Numba.

Numba's cache notices a change only in a function's own file, so compiled functions that call each
other must share a file. They check no array bounds either: their callers size the arrays.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **extra: Any) -> Function:
    """Compile on first use, release the GIL so that threads run in parallel, and cache where possible."""
    options = {"nogil": True, "error_model": "numpy", **extra}
    try:
        return cast(Function, njit(cache=True, **options)(function))
    except RuntimeError:  # no cache folder is writable
        return cast(Function, njit(**options)(function))


def brief(function: Function) -> Function:
    """Compile a function that is over too soon for handing the GIL to another thread to pay."""
    return compiled(function, nogil=False)


def inlined(function: Function) -> Function:
    """Compile into each caller, so that the caller's loop can work on several elements at once."""
    return compiled(function, forceinline=True)
