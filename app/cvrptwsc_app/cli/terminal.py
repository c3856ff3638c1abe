"""What the full-screen commands need from the terminal."""

import os
import sys
from typing import Annotated

import typer

from cvrptwsc.model.errors import InputError

Ascii = Annotated[bool, typer.Option("--ascii", help="Draw with ASCII characters only.")]


def require_terminal(way_out: str) -> None:
    """Textual reads standard input and draws on standard error, so the summary may be redirected."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()) or os.environ.get("TERM") == "dumb":
        raise InputError(f"this command draws on a terminal, and there is none; {way_out}")


def lacks_unicode() -> bool:
    return not sys.stderr.encoding.lower().startswith("utf")
