"""Whether an instance is still the one that its file holds. `msgspec.structs.replace` copies its `source`."""

import hashlib

import msgspec
from msgspec.structs import replace

from cvrptwsc.model.instance import Instance, Matrix


def sealed(instance: Instance) -> Instance:
    """With a digest of all that it states in its `source`."""
    assert instance.source is not None
    return replace(instance, source=replace(instance.source, instance_sha256=_digest(instance)))


def is_as_read(instance: Instance) -> bool:
    """A source without a digest is taken at its word."""
    source = instance.source
    return source is not None and source.instance_sha256 in (None, _digest(instance))


def _digest(instance: Instance) -> str:
    def plain(value: object) -> object:
        if isinstance(value, Matrix):
            return value.scale, hashlib.sha256(value.values.tobytes()).hexdigest()
        return str(value)

    stated = replace(instance, notices=(), source=None)
    return hashlib.sha256(msgspec.json.encode(stated, enc_hook=plain)).hexdigest()
