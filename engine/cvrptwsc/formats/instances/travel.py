"""Gives an instance its distances and travel times, from degrees, from a speed or from matrices."""

import math
import statistics
from collections.abc import Mapping, Sequence
from fractions import Fraction

from msgspec.structs import replace

from cvrptwsc.formats.instances import arguments
from cvrptwsc.formats.instances.draft import Draft
from cvrptwsc.formats.text.document import Document
from cvrptwsc.formats.text.units import KILOMETRES
from cvrptwsc.model.instance import USUAL_SPEED, Instance, Site, Source
from cvrptwsc.model.validation import label
from cvrptwsc.model.wording import spelled

DISTORTING = 30
"""Rounding distorts where the typical distance is fewer than this many of its steps."""


def settle_degrees(document: Document, draft: Draft, source: Source) -> None:
    """Decides whether the draft's coordinates are degrees, and if so makes `x` the longitude."""
    if source.coordinates == "plane":
        draft.degrees = False
    elif source.coordinates and not draft.degrees:
        if all(site.x is None for site in draft.sites):
            raise document.error(None, "--coordinates is given, but the file has none; leave it out")
        if source.coordinates == "latlon":
            draft.sites = [replace(site, x=site.y, y=site.x) for site in draft.sites]
        draft.degrees = True
    if draft.depot_place is not None:
        x, y = reversed(draft.depot_place) if draft.degrees else draft.depot_place
        draft.sites[0] = replace(draft.sites[0], x=x, y=y)
    if draft.degrees:
        for k, (site, line) in enumerate(zip(draft.sites, draft.lines, strict=True)):
            check_degrees(document, site, line, depot=k == 0)
        check_outliers(document, draft.sites, dict(enumerate(draft.lines)))


def check_degrees(document: Document, site: Site, line: int | None, depot: bool = False) -> None:
    """Refuses a place that is not on the globe."""
    for what, value, most in (("latitude", site.y, 90), ("longitude", site.x, 360)):
        if value is not None and abs(value) > most:
            raise document.error(
                line,
                f"{label(site.id, depot)} has {what} {spelled(value)}, which is off the globe; check that "
                "latitude and longitude are not swapped, or give --coordinates plane if they are no degrees",
            )


def check_outliers(document: Document, sites: Sequence[Site], lines: Mapping[int, int | None]) -> None:
    """Refuses a site far from the others, at 0, 0 or just where a swap or a sign would have put it.

    Only those at the positions in `lines` are looked at.
    """
    places = {k: (float(s.x), float(s.y)) for k, s in enumerate(sites) if s.x is not None and s.y is not None}
    if len(places) < 3:
        return
    longitudes, latitudes = zip(*places.values(), strict=True)
    some = statistics.median_low(longitudes)
    lon = some + statistics.median(math.remainder(x - some, 360) for x in longitudes)
    lat = statistics.median(latitudes)

    def away(x: float, y: float) -> float:
        """From the centre, in degrees. Longitudes 179 and -179 are neighbours."""
        return math.hypot(math.remainder(x - lon, 360), y - lat)

    far = max(5.0, 20 * statistics.median(away(*place) for place in places.values()))
    for k, (x, y) in places.items():
        if k not in lines or away(x, y) < far:
            continue
        who = f"{label(sites[k].id, k == 0)} is at latitude {y:g} and longitude {x:g}, far from the others"
        if (x, y) == (0, 0):
            raise document.error(lines[k], f"{who}, as if its address was not found; give its place")
        if min(away(y, x), away(-x, y), away(x, -y)) < far / 5:
            order = " (--depot takes LAT,LON)" if k == 0 and lines[k] is None else ""
            raise document.error(lines[k], f"{who}; check the order and the signs of the two{order}")


def typical_distance(instance: Instance) -> float:
    """From the depot, on the plane; infinite if all are in one place."""
    depot, *others = ((float(site.x or 0), float(site.y or 0)) for site in instance.sites)
    return statistics.median(
        [length for place in others if (length := math.dist(depot, place))] or [math.inf]
    )


def check_not_degrees(document: Document, instance: Instance, source: Source) -> None:
    """Asks, where `x` and `y` huddle far from the origin as a town's degrees do, and rounding matters."""
    if instance.matrix is not None or source.coordinates is not None:
        return
    xs, ys = ([float(getattr(site, axis) or 0) for site in instance.sites] for axis in "xy")
    wide, tall = (max(map(abs, axis)) for axis in (xs, ys))
    span = max(max(xs) - min(xs), max(ys) - min(ys))
    if max(wide, tall) > 180 or min(wide, tall) > 90 or max(wide, tall) < 2 * span:
        return
    fine = any(value is not None and value.denominator > 10 for s in instance.sites for value in (s.x, s.y))
    wrecked = typical_distance(instance) < min(DISTORTING / instance.rounding.scale, 3.0)
    if fine and (wrecked or (source.speed is not None and span < 3)):
        raise document.error(
            None,
            f"x and y look like degrees ({xs[0]:g}, {ys[0]:g}), which are no distances; give --coordinates "
            "lonlat if x is the longitude, latlon if it is the latitude, or plane, with --round exact, if "
            "they are not",
        )


def with_speed(document: Document, instance: Instance, draft: Draft, source: Source) -> Instance:
    """Measures what no matrix gives. The result's `speed` is in the unit of its distances."""
    speed, real = arguments.number(source.speed), instance.degrees and instance.matrix is None
    if real:
        instance = replace(instance, great_circle=True)
        document.note("Distances are great-circle kilometres, to the metre; roads are longer.")
    if speed is None and instance.durations is None:
        if real or (source.distances and (instance.clock or draft.in_minutes or source.distance_unit)):
            speed = Fraction(USUAL_SPEED)
            document.note(f"Vehicles are taken to drive {USUAL_SPEED} km/h; --speed changes that.")
        elif instance.clock:
            document.note(
                "Times of day are read as minutes after midnight, so a unit of distance takes a minute; "
                "--speed changes that."
            )
        elif source.distances and any(site.due is not None for site in instance.sites):
            document.note("A unit of distance takes a unit of time; --speed or --durations changes that.")
    if speed is not None and not (real or source.distances):
        unit = source.distance_unit or draft.distance_unit
        speed /= KILOMETRES.get(unit, 1)
        if unit not in KILOMETRES:
            document.note("--speed takes a unit of distance for a kilometre; --distance-unit changes that.")
    elif source.distance_unit and not source.distances:
        raise document.error(
            None, "--distance-unit is that of --distances, or of a plane under --speed; leave it out"
        )
    plain = not instance.clock and any(site.due is not None for site in instance.sites)
    if plain and (speed is not None or source.durations):
        document.note("Travel takes minutes, and so times without a unit are read as minutes.")
    if speed is None and not real:
        return instance
    from cvrptwsc.model.measuring import measured

    return measured(replace(instance, speed=speed))
