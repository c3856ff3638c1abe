"""Getting by where the locale or the output is not UTF-8."""

import codecs
import io
import os
import sys

from cvrptwsc.formats.text.word_lists import unaccented
from cvrptwsc_app.text import spelled

_HANDLER = "cvrptwsc-ascii"


def restart_for_utf8_names() -> None:
    """Where Python takes file names and arguments for ASCII, any other would be garbled in what we store.

    Only its UTF-8 mode changes that, and only at the start. The output keeps its encoding.
    """
    own_process = (
        os.name == "posix" and sys.orig_argv[len(sys.orig_argv) - len(sys.argv) + 1 :] == sys.argv[1:]
    )
    if own_process and sys.getfilesystemencoding() == "ascii" and "utf8" not in sys._xoptions:
        environment = {"PYTHONIOENCODING": "ascii", **os.environ, "PYTHONUTF8": "1"}
        os.execve(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]], environment)


def spell_out_what_streams_lack() -> None:
    """A character that the output's encoding lacks is spelled out, loses its accent, or else is escaped."""
    codecs.register_error(_HANDLER, _replacement)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _replacement(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    bare = unaccented(spelled(error.object[error.start : error.end]))
    return bare.encode("ascii", "backslashreplace").decode(), error.end
