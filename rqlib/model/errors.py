"""What rqlib raises and warns."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the cure."""


class StallWarning(UserWarning):
    """A policy can leave stock above r that no customer can buy, and then never orders again."""
