"""How a command ends: its exit status, and errors as sentences."""

import gc
import os
import sys
import traceback
from typing import NoReturn

import typer

from cvrptwsc.model.errors import OUT_OF_MEMORY, InputError, is_out_of_memory
from cvrptwsc.model.result import Result
from cvrptwsc_app.cli.encodings import restart_for_utf8_names, spell_out_what_streams_lack
from cvrptwsc_app.cli.hangup import forgive_lost_readers, stop_signals_as_ctrl_c
from cvrptwsc_app.text import plain_lines

OK, NO_PLAN, BAD_INPUT, FAULT, INTERRUPTED = 0, 1, 2, 3, 130
SOME_FAILED = 1


def exit_status(result: Result) -> int:
    """0 with a plan, 1 with none, 3 after a failed audit or a crash, 130 after Ctrl-C."""
    if result.stopped_by == "interrupt":
        return INTERRUPTED
    if result.stopped_by in ("audit", "crash"):
        return FAULT
    return NO_PLAN if result.routes is None else OK


def new_app() -> typer.Typer:
    """Plain help loads fast and never crops a long flag."""
    return typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    )


def say(text: str) -> None:
    """Tell the user something on standard error, which leaves standard output to the answer."""
    print(plain_lines(text), file=sys.stderr, flush=True)


def run(app: typer.Typer) -> None:
    """Run a command line. Only a fault of our own shows a traceback."""
    restart_for_utf8_names()
    forgive_lost_readers()
    spell_out_what_streams_lack()
    try:
        try:
            with stop_signals_as_ctrl_c():
                app()
        finally:
            gc.freeze()  # a last collection of Numba's objects would only delay the exit
            sys.stdout.flush()
    except InputError as error:
        _fail(BAD_INPUT, f"error: {error}")
    except KeyboardInterrupt:
        _fail(INTERRUPTED, "interrupted")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(NO_PLAN)
    except Exception as error:
        if is_out_of_memory(error):
            _fail(FAULT, f"error: {OUT_OF_MEMORY}")
        if isinstance(error, OSError):
            _fail(
                BAD_INPUT,
                f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}",
            )
        _fail(FAULT, f"{traceback.format_exc()}internal error: {error}")


def _fail(status: int, message: str) -> NoReturn:
    say(message)
    sys.exit(status)
