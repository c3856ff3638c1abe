"""Whether an instance's times mean anything."""

from cvrptwsc.model.instance import Instance


def is_timed(instance: Instance) -> bool:
    """Without travel times or windows, a schedule only repeats the distances, and is not to be shown."""
    windows = any(site.ready or site.due is not None for site in instance.sites)
    return instance.durations is not None or instance.clock or windows or instance.max_duration is not None
