"""The two ways in which the engine refuses to go on."""


class InputError(ValueError):
    """The user's file, plan or setting cannot be used. The message names the cause and the way out."""


class InternalError(RuntimeError):
    """The engine caught itself in a mistake, and returns nothing rather than something false."""
