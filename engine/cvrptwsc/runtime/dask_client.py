"""Reaching a Dask scheduler."""

import logging
import re
from typing import Any

from cvrptwsc.model.errors import InputError

CONNECT_SECONDS = 10


def connect(address: str) -> Any:
    """A client, or an InputError that says why there is none."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'cvrptwsc[cluster]'") from None
    if not re.fullmatch(r"((tcp|tls|ucx|wss?)://)?[^\s/]+:\d+/?", address):
        raise InputError(f"--scheduler is {address!r}; give an address such as tcp://HOST:8786")
    # Dask logs tracebacks for mishaps that our callers put into words.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        return distributed.Client(address.rstrip("/"), timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
