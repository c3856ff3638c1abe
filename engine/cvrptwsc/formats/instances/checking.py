"""An instance as a caller hands it in: from a file, changed since, or built in Python."""

from msgspec.structs import replace

from cvrptwsc.formats.instances.validation import validate
from cvrptwsc.model.instance import Instance
from cvrptwsc.model.measuring import measured, unmeasured
from cvrptwsc.model.provenance import is_as_read


def checked(instance: Instance) -> Instance:
    """Valid, with the distances and times that its fields ask for, and a `source` only if that is true."""
    if is_as_read(instance):
        validate(instance)
        return instance
    instance = unmeasured(replace(instance, source=None))
    validate(instance)
    return measured(instance)
