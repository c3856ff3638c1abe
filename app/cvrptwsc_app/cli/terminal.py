"""What the full-screen commands need from the terminal."""

import locale
import os
import sys
from typing import Annotated

import typer

from cvrptwsc.model.errors import InputError
from cvrptwsc_app.text import writes_unicode

Ascii = Annotated[bool, typer.Option("--ascii", help="Draw with ASCII characters only.")]


def require_terminal(way_out: str) -> None:
    """Textual reads standard input and draws on standard error, so the summary may be redirected."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()) or os.environ.get("TERM") == "dumb":
        raise InputError(f"this command draws on a terminal, and there is none; {way_out}")


def lacks_unicode() -> bool:
    """Under LC_ALL=C, Python writes UTF-8 of its own accord, so the locale is asked too."""
    chosen = os.name != "posix" or os.environ.get("PYTHONUTF8") == "1" or os.environ.get("PYTHONIOENCODING")
    return not (writes_unicode() and (chosen or locale.getencoding().lower().startswith("utf")))
