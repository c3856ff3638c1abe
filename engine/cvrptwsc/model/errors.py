"""The two ways in which the engine refuses to go on, and the failures of what it runs on."""

OUT_OF_MEMORY = "memory ran out; free some, or take fewer customers or days"


class InputError(ValueError):
    """The user's file, plan or setting cannot be used. The message names the cause and the way out."""


class InternalError(RuntimeError):
    """The engine caught itself in a mistake, and returns nothing rather than something false."""


def is_out_of_memory(error: BaseException) -> bool:
    """Under a limit on memory, threads and libraries fail in ways of their own."""
    signs = ("can't start new thread", "failed to map segment", "Cannot allocate memory", "bad_alloc")
    foreign = isinstance(error, RuntimeError | ImportError | OSError) and not isinstance(error, InternalError)
    return isinstance(error, MemoryError) or (foreign and any(sign in str(error) for sign in signs))


def is_lp_failure(error: BaseException) -> bool:
    """PySCIPOpt has no class for these."""
    return type(error) is Exception and str(error).startswith("SCIP: ")
