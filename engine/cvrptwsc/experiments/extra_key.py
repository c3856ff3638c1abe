"""Adds to a result's JSON, which stays a result to every reader."""

from cvrptwsc.formats.outputs.result import indented


def with_key(document: bytes, key: str, value: object) -> bytes:
    """`document` is a JSON object with at least one key. Its own layout is kept."""
    return document.rstrip().removesuffix(b"}").rstrip() + b"," + indented({key: value}).removeprefix(b"{")
