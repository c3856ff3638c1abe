"""Adds to a result's JSON, which stays a result to every reader."""

import msgspec


def with_key(document: bytes, key: str, value: object) -> bytes:
    """`document` is a JSON object with at least one key. Its own layout is kept."""
    addition = msgspec.json.format(msgspec.json.encode({key: value}))
    return document.rstrip().removesuffix(b"}").rstrip() + b"," + addition.removeprefix(b"{") + b"\n"
