import signal

import pytest

from cvrptwsc.methods.warm_up import warm_up


def pytest_sessionstart(session):
    """Compile once, before any worker or child process needs the kernels."""
    if not hasattr(session.config, "workerinput"):
        warm_up(days=True)


@pytest.fixture(scope="session", autouse=True)
def signals_as_in_a_terminal():
    """`nohup` and background jobs ignore these, and each process that a test starts would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
