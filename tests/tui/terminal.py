"""Running an installed command in a pseudo-terminal."""

import contextlib
import os
import pty
import select
import subprocess
import sys
import time
from pathlib import Path

BIN = Path(sys.executable).parent
LEAVE_FULL_SCREEN = "\x1b[?1049l"


class Terminal:
    def __init__(self, process, screen):
        self.process, self.screen, self.seen = process, screen, b""

    def wait_for(self, condition):
        deadline = time.monotonic() + 180
        while not condition():
            assert time.monotonic() < deadline, self.seen[-2000:]
            if select.select([self.screen], [], [], 0.05)[0]:
                self.seen += os.read(self.screen, 1 << 16)

    def expect(self, text):
        self.wait_for(lambda: text.encode() in self.seen)

    def end(self, keys):
        """The exit status, and what stays in the terminal."""
        os.write(self.screen, keys)
        self.wait_for(
            lambda: self.process.poll() is not None and not select.select([self.screen], [], [], 0)[0]
        )
        return self.process.returncode, self.seen.decode().rpartition(LEAVE_FULL_SCREEN)[2]

    def solver(self):
        (child,) = Path(f"/proc/{self.process.pid}/task/{self.process.pid}/children").read_text().split()
        return Path("/proc", child)


@contextlib.contextmanager
def terminal(command, *arguments, cwd=None, **variables):
    ours, theirs = pty.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    environment = (
        os.environ | {"TERM": "xterm", "PYTHONUTF8": "1", "COLUMNS": "80", "LINES": "24"} | variables
    )
    with subprocess.Popen([BIN / command, *arguments], env=environment, cwd=cwd, **streams) as process:
        try:
            yield Terminal(process, ours)
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)
