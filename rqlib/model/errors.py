"""What rqlib raises and warns."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the cure."""


class StallWarning(UserWarning):
    """A policy can leave stock above r that no customer can buy, and then never orders again."""


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put `place` in front of the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
