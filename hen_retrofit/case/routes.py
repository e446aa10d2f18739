"""Where pipe may be laid: along the case's routes, or else straight between its plants' locations."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from itertools import combinations

from hen_retrofit.case.findings import Findings, Key, folded, resolve
from hen_retrofit.case.schema import MAX_ROUTES, RouteSpec
from hen_retrofit.case.sections import Reader
from hen_retrofit.model.park import PipeRoute

Point = tuple[float, float]

ROUTES = ("loop", "routes")
MOST_LOCATED = (1 + math.isqrt(1 + 8 * MAX_ROUTES)) // 2  # places, if every two have a route

_SMALLEST_PARK = 20.0  # m. Below it, the lengths are more likely in km or in degrees.
# How like a plant's name a junction's must be, to be refused as a slip. It takes less where more points to one.
_LIKE_ANY_PLANT = 0.8
_LIKE_AT_DEAD_END = 0.7
_LIKE_UNREACHED_PLANT = 0.6


@dataclass
class Places:
    """What a route may end at, as far as the case says it elsewhere."""

    chosen: list[str]  # the plants of this study
    left_out: list[str]  # the file's other plants, which stay as junctions
    junctions: list[str]  # those listed under `loop.junctions`
    locations: dict[str, Point] = field(default_factory=dict)

    @property
    def plants(self) -> list[str]:
        return [*self.chosen, *self.left_out]

    @property
    def names(self) -> list[str]:
        return [*self.plants, *self.junctions]

    def key_of(self, place: str) -> Key:
        return ("loop", "junctions", place) if place in self.junctions else ("plants", place)


def read_routes(raw: object, places: Places, reader: Reader) -> tuple[PipeRoute, ...]:
    """They join all the chosen plants, unless a problem was reported."""
    findings = reader.findings
    if not isinstance(raw, list | tuple) or not raw:
        remedy = "Write a line for each route, such as `- {from: Works, to: Dairy, length: 400}`, or name a table."
        findings.problem(ROUTES, "is not a list of routes", remedy)
        return ()
    refuse_too_many(len(raw), ROUTES, findings)
    before = len(findings.problems)
    routes = _each_route(raw, places, reader)
    if len(findings.problems) == before:
        _check_spelling(routes, places, findings)
    if len(findings.problems) > before:
        return ()  # a plant that then seems out of reach is the same problem
    joined = _joined_part(list(routes.values()), places, findings)
    _note_doubts(joined, places, findings)
    return tuple(joined)


def refuse_too_many(count: int, key: Key, findings: Findings) -> None:
    if count > MAX_ROUTES:
        remedy = "Keep the routes between neighbours, and merge those that run through a junction with no branch."
        findings.problem(key, f"has {count:,} routes, and the limit is {MAX_ROUTES}", remedy)
        findings.raise_problems()


def _each_route(entries: Sequence[object], places: Places, reader: Reader) -> dict[int, PipeRoute]:
    """By its place in the list. Each end is spelled as it first was, and a route that is given twice counts once."""
    names = dict.fromkeys(places.names)
    routes: dict[int, PipeRoute] = {}
    by_ends: dict[frozenset[str], int] = {}
    for index, raw in enumerate(entries):
        spec = reader.section(RouteSpec, raw, (*ROUTES, index))
        if spec is None:
            continue
        start = _known_as(spec.start, names)
        end = _known_as(spec.end, names)
        route = PipeRoute(start, end, spec.length, spec.price_factor)
        first = by_ends.setdefault(frozenset((start, end)), index)
        if start == end:
            reader.findings.problem((*ROUTES, index), f"leads from {start} to itself", "Correct an end, or remove it.")
        elif first == index:
            routes[index] = route
        elif (route.length, route.price_factor) != (routes[first].length, routes[first].price_factor):
            other = reader.findings.place((*ROUTES, first))
            where = f", after the one on line {other.line}" if other.line else ""
            remedy = "A route serves both directions. Keep one, or split one in two at a junction of its own."
            reader.findings.problem((*ROUTES, index), f"is a second route between {start} and {end}{where}", remedy)
    return routes


def _known_as(name: str, names: dict[str, None]) -> str:
    known = resolve(name, names) or name
    names[known] = None
    return known


def _ends(routes: Sequence[PipeRoute]) -> Counter[str]:
    """How many routes end at each place."""
    return Counter(place for route in routes for place in (route.start, route.end))


def _check_spelling(routes: Mapping[int, PipeRoute], places: Places, findings: Findings) -> None:
    ends = _ends(list(routes.values()))
    seen = set(places.names)
    for index, route in routes.items():
        for key, name in (("from", route.start), ("to", route.end)):
            if name not in seen and (plant := _plant_meant(name, places.plants, ends)):
                remedy = (
                    f"Did you mean {plant!r}? If {name} is a junction, list it under `loop.junctions`, "
                    "or give `henr import` its name with --junction."
                )
                findings.problem((*ROUTES, index, key), f"{name!r} is no plant, but looks like one", remedy)
            seen.add(name)


def _plant_meant(junction: str, plants: Sequence[str], ends: Counter[str]) -> str | None:
    suspects = {}
    for plant in plants:
        least = _LIKE_AT_DEAD_END if ends[junction] == 1 else _LIKE_ANY_PLANT
        if not ends[plant]:
            least = _LIKE_UNREACHED_PLANT
        elif _is_named_after(junction, plant):
            continue
        if (likeness := _likeness(junction, plant)) >= least:
            suspects[plant] = likeness
    return max(suspects, key=lambda plant: (not ends[plant], suspects[plant]), default=None)


def _words(name: str) -> list[str]:
    return re.findall(r"\d+|[^\W\d_]+", folded(name))


def _is_named_after(junction: str, plant: str) -> bool:
    """As `Dairy gate` is after `Dairy`, and `Site 4` or `Site C` after `Site 1` or `Site A`."""
    own, other = _words(junction), _words(plant)
    if set(other) < set(own):
        return True
    differing = set(own) ^ set(other)
    return bool(differing) and len(own) == len(other) and all(word.isdigit() or len(word) == 1 for word in differing)


def _likeness(one: str, other: str) -> float:
    """From 0 to 1, whatever the punctuation. Two letters in the wrong order make no difference."""
    first = "".join(_words(one)) or one
    second = "".join(_words(other)) or other
    for k in range(len(first) - 1):
        if first[:k] + first[k + 1] + first[k] + first[k + 2 :] == second:
            return 1.0
    return SequenceMatcher(None, first[:60], second[:60]).ratio()


def _joined_part(routes: Sequence[PipeRoute], places: Places, findings: Findings) -> list[PipeRoute]:
    """The routes that hang together with the chosen plants."""
    graph = _parts_by_place(routes)
    main = max(graph.values(), key=lambda part: len(part.intersection(places.chosen)))
    reached = [plant for plant in places.chosen if plant in main]
    for plant in places.chosen:
        if plant not in graph:
            remedy = "Add a route to it under `loop.routes`, or leave the plant out."
            findings.problem(("plants", plant), f"no route reaches {plant}", remedy)
        elif plant not in main:
            remedy = "Add a route between the two parts of the park, or study each by itself with --plants."
            findings.problem(("plants", plant), f"no route leads from {reached[0]} to {plant}", remedy)
    apart = [place for place in graph if place not in main]
    if apart and not set(apart) & set(places.plants):
        findings.note(f"No route leads from a plant to {', '.join(apart)}, so their routes are left out.")
    return [route for route in routes if route.start in main]


def _parts_by_place(routes: Sequence[PipeRoute]) -> dict[str, set[str]]:
    """For each place, all those that routes lead to from it. A graph library takes longer to load than this to run."""
    parts: dict[str, set[str]] = {}
    for route in routes:
        ends = [parts.setdefault(place, {place}) for place in (route.start, route.end)]
        smaller, larger = sorted(ends, key=len)
        if smaller is not larger:
            larger |= smaller
            parts |= dict.fromkeys(smaller, larger)
    return parts


def _note_doubts(routes: Sequence[PipeRoute], places: Places, findings: Findings) -> None:
    ends = _ends(routes)
    if dead_ends := [place for place, count in ends.items() if count == 1 and place not in places.names]:
        findings.note(f"A route ends at {', '.join(dead_ends)}, which is no plant and leads nowhere. Check the name.")
    if unused := [name for name in places.junctions if name not in ends]:
        findings.note(f"No route of the park reaches {', '.join(unused)}, which `loop.junctions` lists.")
    _note_small_park(routes, findings)


def _note_small_park(routes: Sequence[PipeRoute], findings: Findings) -> None:
    longest = max((route.length for route in routes), default=math.inf)
    if longest < _SMALLEST_PARK:
        findings.note(f"The longest route is only {longest:.3g} m. Lengths and locations are in m, or say `1.2 km`.")


def routes_between_locations(places: Places, detour: float, findings: Findings) -> tuple[PipeRoute, ...]:
    """A route between every two places, at their distance times the detour."""
    before = len(findings.problems)
    for place in (*places.chosen, *places.junctions):
        if place not in places.locations:
            remedy = "Give every plant and junction a `location: [x, y]`, or give `loop.routes`."
            findings.problem(places.key_of(place), "has no `location`, though others have", remedy)
    if len(findings.problems) > before:
        return ()
    routes = []
    for start, end in combinations(_located(places, findings), 2):
        distance = math.dist(places.locations[start], places.locations[end])
        if not distance:
            remedy = "Give the point at which the pipes would enter each."
            findings.problem((*places.key_of(end), "location"), f"is the same as that of {start}", remedy)
        routes.append(PipeRoute(start, end, distance * detour))
    _note_small_park(routes, findings)
    return tuple(routes)


def _located(places: Places, findings: Findings) -> list[str]:
    """The chosen plants and then the junctions. Of the plants that are left out, the nearest that the limit allows."""
    needed = [*places.chosen, *places.junctions]
    if len(needed) > MOST_LOCATED:
        message = f"{len(needed)} locations make {math.comb(len(needed), 2):,} routes, and the limit is {MAX_ROUTES}"
        findings.problem(("plants",), message, f"Give `loop.routes`, or keep at most {MOST_LOCATED} locations.")
        findings.raise_problems()

    def distance(plant: str) -> float:
        return min(math.dist(places.locations[plant], places.locations[other]) for other in places.chosen)

    others = [plant for plant in places.left_out if plant in places.locations]
    room = MOST_LOCATED - len(needed)
    if len(others) > room:
        others = sorted(others, key=distance)[:room]
        findings.note(f"Of the plants that are left out, only the nearest {room} serve as junctions.")
    return [*needed, *others]
