"""The loops of a design: who is on which, and their balances."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from hen_retrofit.model import hydraulics
from hen_retrofit.model.design import Circulation, Design, Loop
from hen_retrofit.model.park import Park
from hen_retrofit.model.phrase import Phrase
from hen_retrofit.model.site import LOOP, Case, Role, Stream
from hen_retrofit.model.tolerances import VELOCITY, heat_tolerance
from hen_retrofit.verifier.assessment import Fault, Flaw
from hen_retrofit.verifier.layout import SIDES, layout_capital, layout_flaws, pipe_words, route_of
from hen_retrofit.verifier.physics import fluid_range
from hen_retrofit.verifier.screening import LARGEST, during
from hen_retrofit.verifier.trees import FlowingTree

ABSOLUTE_ZERO = -273.15


@dataclass(frozen=True)
class Feed:
    """The loop's fluid as it reaches a plant in one period, and what it takes to bring it there and back."""

    fluid: Stream
    pump_power: float = 0.0  # kW
    running_cost: float = 0.0  # at a year's rate


@dataclass(frozen=True)
class PipeShare:
    """All the pipes of a loop, whose capital falls equally on its plants."""

    length: float  # m
    capital: float
    plants: int


@dataclass(frozen=True)
class LoopSupply:
    """All that a plant's assessment needs to know of its loop."""

    feeds: tuple[Feed | None, ...]  # in each period; None if no sound loop gives it a flow
    pipes: PipeShare | None


@dataclass(frozen=True)
class _Side:
    """The sources or the sinks of a loop, in one period."""

    feeds: dict[str, Feed]
    loss: float = 0.0  # kW, in the pipes between them and the hub
    flaws: tuple[Flaw, ...] = ()


Feeds = dict[str, Feed]  # by plant
ByPlant = dict[str, float]


def check_loops(case: Case, design: Design) -> tuple[dict[str, LoopSupply], list[Fault]]:
    """What each plant of the design gets from a sound loop. Also the faults of all the loops."""
    sound, faults = _sound_loops(case, design)
    feeds = []
    for k, period in enumerate(case.period_names or [""]):
        own_feeds, own_faults = _check_period(case, design, sound, k)
        feeds.append(own_feeds)
        faults += during(period, own_faults)
    pipes = _pipe_shares(case.loop.park, sound.values())
    supplies = {name: LoopSupply(tuple(each.get(name) for each in feeds), pipes.get(name)) for name in design.roles}
    return supplies, faults


def _pipe_shares(park: Park | None, loops: Iterable[Loop]) -> dict[str, PipeShare]:
    shares: dict[str, PipeShare] = {}
    for loop in loops:
        if park and loop.layout:
            plants = _flows_in_any_period(loop)
            length = sum(route_of(park, pipe).length for pipe in loop.layout.pipes)
            shares |= dict.fromkeys(plants, PipeShare(length, layout_capital(park, loop.layout), len(plants)))
    return shares


def _sound_loops(case: Case, design: Design) -> tuple[dict[str, Loop], list[Fault]]:
    """The loops whose plants and layout make sense, each by its place in a fault. Also the faults of the others."""
    sound: dict[str, Loop] = {}
    faults: list[Fault] = []
    joined: set[str] = set()
    for number, loop in enumerate(design.loops, 1):
        place = f"loop {number}"
        flows = _flows_in_any_period(loop)
        flaws = list(_members(case, design, flows, joined))
        if not flaws:
            flaws += layout_flaws(case, loop.layout, {plant: design.roles[plant] for plant in flows})
        if flaws:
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
        own_feeds, flaws = _check_circulation(case, design, loop, period, duties)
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


def _flows_in_any_period(loop: Loop) -> ByPlant:
    flows: ByPlant = {}
    for circulation in loop.operation:
        flows.update(_flows(circulation))
    return flows


def _check_circulation(
    case: Case, design: Design, loop: Loop, period: int, duties: ByPlant
) -> tuple[Feeds, list[Flaw]]:
    """A loop feeds no plant if it is stopped, or if its numbers make no sense."""
    circulation = loop.operation[period]
    flows = _flows(circulation)
    if not flows:
        return {}, []
    if flaws := list(_numbers(circulation, flows)):
        return {}, flaws
    sides = {role: _side(case, design, loop, period, role, duties) for role in SIDES}
    flaws += _use(case, design, flows, duties)
    flaws += _balance(case, circulation, sides, duties)
    flaws += fluid_range(case, "the hot header", circulation.t_hot)
    flaws += fluid_range(case, "the cold header", circulation.t_cold)
    feeds: Feeds = {}
    for side in sides.values():
        feeds.update(side.feeds)
        flaws += side.flaws
    return feeds, flaws


def _side(case: Case, design: Design, loop: Loop, period: int, role: Role, duties: ByPlant) -> _Side:
    """A sink draws from the hot header, and a source from the cold one."""
    circulation, park = loop.operation[period], case.loop.park
    header = circulation.t_hot if role is Role.SINK else circulation.t_cold
    flows = {plant: fcp for plant, fcp in _flows(circulation).items() if design.roles[plant] is role}
    if park is None or loop.layout is None:
        return _Side({plant: Feed(case.loop.through_plant(role, header, fcp)) for plant, fcp in flows.items()})
    tree = FlowingTree(park, period, loop.layout, role, flows)
    inlets = tree.inlets(header)
    price = park.surroundings[period].electricity_price
    feeds = {
        plant: Feed(case.loop.through_plant(role, inlets[plant], flows[plant]), power, price * power)
        for plant, power in tree.pump_powers().items()
    }
    return _Side(feeds, tree.loss(header, duties), tuple(_velocities(park, tree)))


def _velocities(park: Park, tree: FlowingTree) -> Iterator[Flaw]:
    for pipe, fcp in tree.pipe_flows.items():
        speed = hydraulics.velocity(park.liquid, park.sizes[pipe.size], fcp)
        if speed > park.max_velocity * (1 + VELOCITY):
            found = Phrase("{} runs at {:,.3f m/s} in {}", pipe_words(pipe), speed, pipe.size)
            yield "velocity", Phrase("{}, above the limit of {:g m/s}", found, park.max_velocity)


def _numbers(loop: Circulation, flows: ByPlant) -> Iterator[Flaw]:
    for plant, fcp in flows.items():
        if not 1 / LARGEST**2 < fcp < LARGEST:
            yield (
                "loop balance",
                Phrase("the flow through {} is {:g kW/K}, and must be a positive, finite number", plant, fcp),
            )
    if not ABSOLUTE_ZERO < loop.t_cold < loop.t_hot < LARGEST:
        headers = Phrase("t_hot is {:g °C} and t_cold is {:g °C}", loop.t_hot, loop.t_cold)
        yield "loop balance", Phrase("{}: both must be real temperatures, and t_hot the higher", headers)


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


def _balance(case: Case, loop: Circulation, sides: dict[Role, _Side], duties: ByPlant) -> Iterator[Flaw]:
    """F = the sources' flows = the sinks' flows, and each side's returns reach the hub at the other header:

    F (t_hot - t_cold) = the sources' duties - their pipes' loss = the sinks' duties + their pipes' loss
    """
    flows = _flows(loop)
    sources = list(sides[Role.SOURCE].feeds)
    sinks = list(sides[Role.SINK].feeds)
    if not (sources and sinks):
        yield "loop balance", f"it has no {'sink' if sources else 'source'}"
        return
    flow = sum(flows[plant] for plant in sources)
    sink_flow = sum(flows[plant] for plant in sinks)
    span = loop.t_hot - loop.t_cold
    tolerance = max(heat_tolerance(case.plants[plant], 100 * duties.get(plant, 0.0)) for plant in flows)
    # The heat that the missing flow would carry, over at least 1 K so that close headers cannot hide it.
    if abs(flow - sink_flow) * max(span, 1.0) > tolerance:
        yield (
            "loop balance",
            Phrase("the sources' flows sum to {:,.5f kW/K} and the sinks' to {:,.5f kW/K}", flow, sink_flow),
        )
    for role, side in sides.items():
        duty = sum(duties.get(plant, 0.0) for plant in side.feeds)
        at_hub = duty - side.loss if role is Role.SOURCE else duty + side.loss
        if not abs(at_hub - flow * span) <= tolerance:
            yield (
                "loop balance",
                Phrase("{}, and F (t_hot - t_cold) is {:,.3f kW}", _heat_words(role, duty, side.loss), flow * span),
            )


def _heat_words(role: Role, duty: float, loss: float) -> str:
    words = Phrase("the {} {:,.3f kW}", "sources give" if role is Role.SOURCE else "sinks take", duty)
    return Phrase("{}, their pipes lose {:,.3f kW}", words, loss) if round(loss, 3) else words
