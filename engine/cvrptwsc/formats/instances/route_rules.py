"""A vehicle's fixed cost, and a route's longest duration and distance: from the flags, or else the file."""

from msgspec.structs import replace

from cvrptwsc.formats.instances import arguments
from cvrptwsc.formats.instances.draft import Draft
from cvrptwsc.formats.text.document import Document
from cvrptwsc.model.instance import Instance, Source
from cvrptwsc.model.wording import spelled

_NOTICES = {
    "vehicle_cost": "As the file says, each vehicle that drives costs {}; --vehicle-cost changes that.",
    "max_duration": "As the file says, a route lasts {} at most; --max-duration changes that.",
    "max_distance": "As the file says, a route is {} long at most.",
}


def with_route_rules(document: Document, instance: Instance, draft: Draft, source: Source) -> Instance:
    """`instance` has its hours and travel times. A file's limit that those already enforce is left out."""
    flags = {
        "vehicle_cost": arguments.number(source.vehicle_cost),
        "max_duration": arguments.duration(source.max_duration),
    }
    rules = {name: value for name, value in flags.items() if value is not None}
    if "max_duration" in rules and instance.durations is None and not instance.clock:
        document.note("Under --max-duration, a unit of distance takes a minute; --speed changes that.")
    depot = instance.depot
    for name, value in draft.rules.items():
        is_time = name == "max_duration" or (name == "max_distance" and instance.durations is None)
        enforced = is_time and depot.due is not None and value >= depot.due - depot.ready
        if name not in rules and (draft.written_by_us or not enforced):
            rules[name] = value
            document.note(_NOTICES[name].format(spelled(value)))
    return replace(instance, **rules)
