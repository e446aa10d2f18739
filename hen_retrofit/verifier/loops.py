"""The loops of a design: who is on which, and their balances."""

from collections.abc import Iterator

from hen_retrofit.model.design import Circulation, Design, Loop
from hen_retrofit.model.site import LOOP, Case, Role, Stream
from hen_retrofit.model.tolerances import heat_tolerance
from hen_retrofit.verifier.assessment import Fault, Flaw
from hen_retrofit.verifier.physics import fluid_range
from hen_retrofit.verifier.screening import LARGEST, during

ABSOLUTE_ZERO = -273.15

Feeds = dict[str, Stream]  # by plant: the loop's fluid as it arrives
ByPlant = dict[str, float]


def check_loops(case: Case, design: Design) -> tuple[list[Feeds], list[Fault]]:
    """For each period, what each plant on a sound loop draws from it. Also the faults of all the loops."""
    sound, faults = _sound_loops(case, design)
    feeds = []
    for k, period in enumerate(case.period_names or [""]):
        own_feeds, own_faults = _check_period(case, design, sound, k)
        feeds.append(own_feeds)
        faults += during(period, own_faults)
    return feeds, faults


def _sound_loops(case: Case, design: Design) -> tuple[dict[str, Loop], list[Fault]]:
    """The loops whose plants may be on them, each by its place in a fault. Also the faults of the others."""
    sound: dict[str, Loop] = {}
    faults: list[Fault] = []
    joined: set[str] = set()
    for number, loop in enumerate(design.loops, 1):
        place = f"loop {number}"
        flows: ByPlant = {}
        for circulation in loop.operation:
            flows.update(_flows(circulation))
        if flaws := list(_members(case, design, flows, joined)):
            faults += [Fault(kind, place, message) for kind, message in flaws]
        else:
            sound[place] = loop
        joined.update(flows)
    return sound, faults


def _check_period(case: Case, design: Design, sound: dict[str, Loop], period: int) -> tuple[Feeds, list[Fault]]:
    duties = _loop_duties(design, period)
    feeds: Feeds = {}
    faults: list[Fault] = []
    for place, loop in sound.items():
        own_feeds, flaws = _check_circulation(case, design, loop.operation[period], duties)
        feeds.update(own_feeds)
        faults += [Fault(kind, place, message) for kind, message in flaws]
    for plant in duties:
        if not any(loop.operation[period].fcp.get(plant) for loop in design.loops):
            faults.append(Fault("loop balance", plant, "it has loop exchangers, but no loop gives it a flow"))
    return feeds, faults


def _loop_duties(design: Design, period: int) -> ByPlant:
    """What each plant with a running loop exchanger gives or takes."""
    duties: ByPlant = {}
    for unit in design.units:
        if LOOP in (unit.hot, unit.cold) and (duty := unit.operation[period].duty):
            duties[unit.plant] = duties.get(unit.plant, 0.0) + duty
    return duties


def _flows(loop: Circulation) -> ByPlant:
    return {plant: fcp for plant, fcp in loop.fcp.items() if fcp != 0}


def _check_circulation(case: Case, design: Design, loop: Circulation, duties: ByPlant) -> tuple[Feeds, list[Flaw]]:
    """A loop feeds no plant if it is stopped, or if its numbers make no sense."""
    flows = _flows(loop)
    if not flows:
        return {}, []
    if flaws := list(_numbers(loop, flows)):
        return {}, flaws
    flaws += _use(case, design, flows, duties)
    flaws += _balance(case, design, loop, flows, duties)
    flaws += fluid_range(case, "the hot header", loop.t_hot)
    flaws += fluid_range(case, "the cold header", loop.t_cold)
    return _feeds(case, design, loop, flows), flaws


def _feeds(case: Case, design: Design, loop: Circulation, flows: ByPlant) -> Feeds:
    """A sink draws from the hot header, and a source from the cold one."""
    feeds = {}
    for plant, fcp in flows.items():
        role = design.roles[plant]
        inlet = loop.t_hot if role is Role.SINK else loop.t_cold
        feeds[plant] = case.loop.through_plant(role, inlet, fcp)
    return feeds


def _numbers(loop: Circulation, flows: ByPlant) -> Iterator[Flaw]:
    for plant, fcp in flows.items():
        if not 0 < fcp < LARGEST:
            yield "loop balance", f"the flow through {plant} is {fcp:g} kW/K, and must be a positive, finite number"
    if not ABSOLUTE_ZERO < loop.t_cold < loop.t_hot < LARGEST:
        headers = f"t_hot is {loop.t_hot:g} °C and t_cold is {loop.t_cold:g} °C"
        yield "loop balance", f"{headers}: both must be real temperatures, and t_hot the higher"


def _members(case: Case, design: Design, flows: ByPlant, joined: set[str]) -> Iterator[Flaw]:
    if not flows:
        yield "loop balance", "no plant has a flow: leave this loop out"
    for plant in flows:
        if plant not in design.roles or plant not in case.plants:
            yield "unknown name", f"{plant} has a flow, and is not one of the case's plants in the design's roles"
        elif design.roles[plant] is Role.IDLE:
            yield "role", f"{plant} is idle, so it must stay off the loop"
        if plant in joined:
            yield "role", f"{plant} is on an earlier loop too, and may join only one"


def _use(case: Case, design: Design, flows: ByPlant, duties: ByPlant) -> Iterator[Flaw]:
    for name in flows:
        plant, role = case.plants[name], design.roles[name]
        if not plant.may_take(role):
            yield "role", f"{name} is a {role}, and the case fixes its role as {plant.role}"
        if name not in duties:
            yield "loop balance", f"{name} has a flow but no loop exchanger, and the loop has no bypass"


def _balance(case: Case, design: Design, loop: Circulation, flows: ByPlant, duties: ByPlant) -> Iterator[Flaw]:
    """F = the sources' flows = the sinks' flows, and F (t_hot - t_cold) = the sources' duties = the sinks' duties."""
    sources = [plant for plant in flows if design.roles[plant] is Role.SOURCE]
    sinks = [plant for plant in flows if design.roles[plant] is Role.SINK]
    if not (sources and sinks):
        yield "loop balance", f"it has no {'sink' if sources else 'source'}"
        return
    flow = sum(flows[plant] for plant in sources)
    sink_flow = sum(flows[plant] for plant in sinks)
    span = loop.t_hot - loop.t_cold
    tolerance = max(heat_tolerance(case.plants[plant], 100 * duties.get(plant, 0.0)) for plant in flows)
    # The heat that the missing flow would carry, over at least 1 K so that close headers cannot hide it.
    if abs(flow - sink_flow) * max(span, 1.0) > tolerance:
        yield "loop balance", f"the sources' flows sum to {flow:,.5f} kW/K and the sinks' to {sink_flow:,.5f} kW/K"
    for verb, plants in (("sources give", sources), ("sinks take", sinks)):
        duty = sum(duties.get(plant, 0.0) for plant in plants)
        if not abs(duty - flow * span) <= tolerance:
            yield "loop balance", f"the {verb} {duty:,.3f} kW, and F (t_hot - t_cold) is {flow * span:,.3f} kW"
