"""The figures of a report, and the names of their files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from hen_retrofit.game.records import Allocation
from hen_retrofit.model.design import Loop, unchanged
from hen_retrofit.model.loop import loop_state
from hen_retrofit.model.site import Case, Plant, Role
from hen_retrofit.names import safe_file_name
from hen_retrofit.optimize.targets.curves import composite_curves
from hen_retrofit.report.contents.pinch import NotedFigure, PinchView, grand_composite_pictures, profile_pictures
from hen_retrofit.report.contents.proposal import Proposal, role_on_loop
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.figures.canvas import Figure
from hen_retrofit.report.figures.core import ThreePlantGame, core_triangle
from hen_retrofit.report.figures.curves import composite_figure
from hen_retrofit.report.figures.grid import common_width, grid_diagram, grid_sheets
from hen_retrofit.report.figures.margins import GroupMargin, margin_chart
from hen_retrofit.report.figures.network import Network, network_of, state_to_draw, unit_marks
from hen_retrofit.report.figures.park import park_map
from hen_retrofit.report.figures.periods import PeriodLoads, PlantLoad, period_chart
from hen_retrofit.report.figures.site import site_diagram
from hen_retrofit.report.figures.text import listed, number
from hen_retrofit.verifier.assess import assess
from hen_retrofit.verifier.assessment import PlantAssessment

MARGINS_DRAWN = 16


@dataclass(frozen=True)
class Grid:
    whole: Figure  # for its own file
    sheets: list[Figure]  # for the page

    @classmethod
    def of(cls, network: Network, title: str, width: float) -> "Grid":
        return cls(grid_diagram(network, title, width), grid_sheets(network, title, width))


@dataclass(frozen=True)
class PlantPictures:
    """With periods: in the one in which the plant is busiest."""

    before: Grid
    after: Grid | None  # None where nothing changes
    composite: Figure
    grand_composite: NotedFigure
    others: dict[int, Grid]  # after the retrofit, in the periods that show the units that are idle in that one
    other_curves: dict[int, NotedFigure]  # the grand composite curve in each other period in which it runs


@dataclass(frozen=True)
class Pictures:
    loops: list[Figure]
    plants: dict[str, PlantPictures]
    periods: Figure | None
    park: Figure | None
    profiles: dict[int, NotedFigure]  # by period
    core: Figure | None = None
    margins: Figure | None = None
    options: Figure | None = None

    def files(self) -> Iterator[tuple[str, Figure]]:
        named: list[tuple[str, Figure | None]] = [
            ("park", self.park),
            ("core", self.core),
            ("margins", self.margins),
            ("periods", self.periods),
            ("options", self.options),
        ]
        named += [(f"loop-{k}", figure) for k, figure in enumerate(self.loops, 1)]
        for period, own in self.profiles.items():
            named.append((f"site-profiles-period-{period + 1}" if self.periods else "site-profiles", own.figure))
        for k, (name, plant) in enumerate(self.plants.items(), 1):
            # The number keeps two names apart that differ only in case, which some file systems ignore.
            stem = f"plant-{k}-{safe_file_name(name)}"
            named += [
                (f"{stem}-before", plant.before.whole),
                (f"{stem}-after", plant.after.whole if plant.after else None),
                (f"{stem}-composite", plant.composite),
                (f"{stem}-grand-composite", plant.grand_composite.figure),
                *((f"{stem}-grand-composite-period-{p + 1}", own.figure) for p, own in plant.other_curves.items()),
                *((f"{stem}-after-period-{period + 1}", grid.whole) for period, grid in plant.others.items()),
            ]
        return ((f"{stem}.svg", figure) for stem, figure in named if figure)


def pictures_of(proposal: Proposal, views: Sequence[PinchView]) -> Pictures:
    loops = []
    for count, loop in enumerate(proposal.design.loops, 1):
        k = loop.operation.index(loop.peak)
        state = loop_state(proposal.case, proposal.design, loop, k)
        name = "The loop" if len(proposal.design.loops) == 1 else f"Loop {count}"
        loops.append(site_diagram(state, name + _during(proposal.case, k), proposal.digits))
    own = {plant.name: _plant_pictures(proposal, plant, views) for plant in proposal.plants}
    periods = _periods(proposal) if proposal.case.periods else None
    pictures = Pictures(loops, own, periods, _park(proposal), profile_pictures(views, proposal.digits))
    if proposal.agreement is None or not proposal.is_shared:
        return pictures
    allocation = proposal.agreement.allocation
    # The triangle has only the splits that leave no plant worse off than alone. A user's own design may have others.
    fits = all(allocation.shapley[name] >= alone - proposal.noise for name, alone in allocation.game.alone.items())
    if len(own) == 3 and fits:
        return replace(pictures, core=_triangle(allocation))
    return replace(pictures, margins=_margins(allocation, proposal.digits))


def _park(proposal: Proposal) -> Figure | None:
    park = proposal.case.loop.park
    if park is None or not park.routes:
        return None
    roles = {plant.name: role_on_loop(plant) for plant in proposal.plants}
    return park_map(park, roles, [loop.layout for loop in proposal.design.loops if loop.layout], proposal.case.shown)


def _during(case: Case, period: int) -> str:
    return f", in {case.period_names[period]}" if case.periods else ""


def _plant_pictures(proposal: Proposal, after: PlantAssessment, views: Sequence[PinchView]) -> PlantPictures:
    case, name, plant = proposal.case, after.name, proposal.case.plants[after.name]
    today = assess(case, unchanged(case, proposal.result.strategy, {name: Role.IDLE})).plants[name]

    def load(k: int) -> tuple[float, float]:
        return after.points[k].loop_duty, sum(stream.duty for stream in plant.points[k].streams.values())

    (main, *rest), marks = sorted(range(len(plant.points)), key=load, reverse=True), unit_marks(plant, after)
    retrofits, drawn = {}, set[str]()
    for k in (main, *rest):
        state = state_to_draw(plant, after, k)
        if k == main or not drawn >= {rated.label for rated in state.units}:
            retrofits[k] = network_of(plant.points[k], state, marks, planned=False, shown=case.shown)
            drawn |= {rated.label for rated in state.units}
    existing, curves = (
        network_of(plant.points[main], today.points[main], marks, planned=True, shown=case.shown),
        composite_curves(plant.points[main]),
    )
    width, when = common_width([existing, *retrofits.values()]), _during(case, main)
    grids = {
        k: Grid.of(own, f"{name} after the retrofit{_during(case, k)}", width)
        for k, own in retrofits.items()
        if proposal.changes(name)
    }
    grand_composites = grand_composite_pictures(proposal, views, name)
    return PlantPictures(
        Grid.of(existing, f"{name} today{when}", width),
        grids.pop(main, None),
        composite_figure(curves.hot, curves.cold, name, proposal.digits, when),
        grand_composites.pop(main),
        grids,
        grand_composites,
    )


def _periods(proposal: Proposal) -> Figure:
    digits = proposal.digits

    def load(plant: Plant, own: PlantAssessment) -> PlantLoad:
        heating, cooling = (
            sum(q for name, q in own.utility_after.items() if plant.utilities[name].is_hot == hot)
            for hot in (True, False)
        )
        loop = own.loop_duty * (-1 if own.role is Role.SOURCE else 1)
        loop, heating, cooling = (digits.shown.value(duty, "kW") for duty in (loop, heating, cooling))
        return PlantLoad(plant.name, (loop, heating, cooling) if plant.streams else None)

    def caption(loop: Loop, period: int) -> str:
        name = "The loop" if len(proposal.design.loops) == 1 else f"The loop of {listed(list(loop.fcp))}"
        state = loop_state(proposal.case, proposal.design, loop, period)
        if not state.runs:
            return f"{name} is stopped"
        headers = f"{digits.number(state.t_hot, '°C', 1)} and {digits.amount(state.t_cold, '°C', 1)}"
        if loop.layout:
            headers += " at the hub"
        return f"{name} runs between {headers}, with {digits.amount(state.fcp, 'kW/K')}"

    periods = [
        PeriodLoads(
            f"{period.name}, {number(period.hours)} h",
            [caption(loop, k) for loop in proposal.design.loops],
            [load(proposal.case.plants[plant.name].points[k], plant.points[k]) for plant in proposal.plants],
        )
        for k, period in enumerate(proposal.case.periods)
    ]
    return period_chart(periods, "The loop and the duties by period", digits.unit("kW"))


def _triangle(allocation: Allocation) -> Figure:
    game, names = allocation.game, allocation.game.players
    without = [game.value(set(names) - {name}) for name in names]
    three = ThreePlantGame(names, [game.alone[name] for name in names], without, game.total)
    nucleolus = [allocation.nucleolus[name] for name in names] if allocation.nucleolus else None
    return core_triangle(three, [allocation.shapley[name] for name in names], nucleolus, "The core")


def _margins(allocation: Allocation, digits: Digits) -> Figure:
    tightest = allocation.margins[:MARGINS_DRAWN]
    return margin_chart(
        [GroupMargin(", ".join(m.coalition), m.shapley, m.nucleolus) for m in tightest],
        "Margins",
        digits.of_money,
        digits.currency,
    )
