"""The design against its pinch targets: the total site profiles, and the loop on each grand composite curve."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from hen_retrofit.model.loop import LoopState, Passage, loop_state
from hen_retrofit.model.site import Role
from hen_retrofit.optimize.targets.cascade import Band
from hen_retrofit.optimize.targets.curves import CompositeCurves, composite_curves
from hen_retrofit.optimize.targets.profiles import Profile, site_profile, without_pockets
from hen_retrofit.report.contents.proposal import Proposal
from hen_retrofit.report.contents.table import Column, Row, Table
from hen_retrofit.report.digits import Digits
from hen_retrofit.report.figures.canvas import Figure
from hen_retrofit.report.figures.curves import LoopOnCurve, grand_composite_figure
from hen_retrofit.report.figures.profiles import Level, SiteProfiles, profile_figure

_ON_THE_CURVE = 1e-3  # of the loop's duty: a loop that is outside a curve by less only touches it

_PERIOD, _PLANT = Column("Period"), Column("Plant")


@dataclass(frozen=True)
class PinchView:
    """The site in one period, with the plants that run."""

    period: int
    name: str  # of the period; empty where the case has none
    curves: dict[str, CompositeCurves]
    loops: dict[str, LoopOnCurve]  # for the plants that have a flow
    site: SiteProfiles

    @property
    def when(self) -> str:
        return f", in {self.name}" if self.name else ""


@dataclass(frozen=True)
class NotedFigure:
    figure: Figure
    note: str  # to stand under it; empty if there is nothing to explain


def pinch_views(proposal: Proposal) -> list[PinchView]:
    """Of each period in which a plant runs."""
    return [_view(proposal, k) for k, point in enumerate(proposal.case.points) if point.plants]


def _view(proposal: Proposal, period: int) -> PinchView:
    case, dt_cont = proposal.case, proposal.case.loop.dt_cont
    curves = {name: composite_curves(plant) for name, plant in case.points[period].plants.items()}
    states = [loop_state(case, proposal.design, loop, period) for loop in proposal.design.loops]
    passages = {name: passage for state in states for name, passage in state.passages.items()}
    loops = {name: _loop_on_curve(passages[name], own, dt_cont) for name, own in curves.items() if name in passages}
    grands = [own.grand for own in curves.values()]
    site = SiteProfiles(
        source=site_profile(grands, Role.SOURCE, dt_cont),
        sink=site_profile(grands, Role.SINK, dt_cont),
        given=_loops_through(states, Role.SOURCE),
        taken=_loops_through(states, Role.SINK),
        levels=_levels(proposal, period),
        loop_names=[f"Loop {k}" if len(states) > 1 else "The loop" for k, state in enumerate(states, 1) if state.runs],
    )
    return PinchView(period, case.period_names[period] if case.periods else "", curves, loops, site)


def _band(passage: Passage) -> Band:
    return Band(min(passage.inlet, passage.outlet), max(passage.inlet, passage.outlet), passage.duty)


def _loop_on_curve(passage: Passage, curves: CompositeCurves, dt_cont: float) -> LoopOnCurve:
    """The loop is a hot stream in a sink, and a cold one in a source."""
    shifted = Profile(passage.role, (_band(passage),)).moved(-dt_cont if passage.role is Role.SINK else dt_cont)
    return LoopOnCurve(passage, shifted, without_pockets(curves.grand, passage.role))


def _loops_through(states: Sequence[LoopState], role: Role) -> Profile:
    """Each loop from its plants' mixed inlets to their mixed outlets. Where no heat is lost, these are its headers."""
    bands = []
    for state in states:
        if passages := state.side(role).values():
            fcp = sum(each.fcp for each in passages)
            inlet = sum(each.fcp * each.inlet for each in passages) / fcp
            bands.append(_band(Passage(role, fcp, inlet, sum(each.duty for each in passages))))
    return Profile(role, tuple(bands))


def _levels(proposal: Proposal, period: int) -> list[Level]:
    levels: dict[tuple[bool, float, float, float], Level] = {}
    for plant in proposal.case.points[period].plants.values():
        loads = proposal.assessment.plants[plant.name].points[period].utility_after
        for name, utility in plant.utilities.items():
            more_approach = utility.dt_cont - proposal.case.loop.dt_cont
            drawn_at = utility.t_in - more_approach if utility.is_hot else utility.t_in + more_approach
            key = utility.is_hot, utility.t_in, utility.t_out, drawn_at
            level = levels.get(key) or Level((), *key, load=0.0)
            names = level.names if name in level.names else (*level.names, name)
            levels[key] = replace(level, names=names, load=level.load + loads.get(name, 0.0))
    return sorted(levels.values(), key=lambda level: -level.drawn_at)


def _outside(loop: Profile, limit: Profile) -> float:
    excess = loop.beyond(limit)
    return excess if excess > _ON_THE_CURVE * loop.duty else 0.0


def profile_pictures(views: Sequence[PinchView], digits: Digits) -> dict[int, NotedFigure]:
    """By period, all on the same axes. A period in which no plant has heat to spare or needs any has none."""
    span = [point for view in views for point in view.site.points]
    pictures = {}
    for view in views:
        if view.site.points:
            figure = profile_figure(view.site, f"Total site profiles{view.when}", digits, span)
            pictures[view.period] = NotedFigure(figure, _site_note(view.site, digits))
    return pictures


def _site_note(site: SiteProfiles, digits: Digits) -> str:
    excesses = {"source": _outside(site.given, site.source), "sink": _outside(site.taken, site.sink)}
    passed = [f"the {side} profile by up to {digits.amount(heat, 'kW')}" for side, heat in excesses.items() if heat]
    if not passed:
        return ""
    return (
        f"The loop goes beyond {' and '.join(passed)}, because the profiles show each plant at its energy target, "
        "and a retrofit keeps a network that is not at that target."
    )


def grand_composite_pictures(proposal: Proposal, views: Sequence[PinchView], plant: str) -> dict[int, NotedFigure]:
    """By period, for those in which the plant runs, all on the same axes."""
    running = [view for view in views if plant in view.curves]
    span = [point for view in running for point in view.curves[plant].grand]
    span += [point for view in running if plant in view.loops for point in view.loops[plant].shifted.points]
    pictures = {}
    for view in running:
        loop = view.loops.get(plant)
        figure = grand_composite_figure(view.curves[plant], loop, plant, proposal.digits, view.when, span)
        pictures[view.period] = NotedFigure(figure, _plant_note(proposal, plant, view.period, loop) if loop else "")
    return pictures


def _plant_note(proposal: Proposal, plant: str, period: int, loop: LoopOnCurve) -> str:
    excess = _outside(loop.shifted, loop.limit)
    if not excess:
        return ""
    streams = proposal.case.plants[plant].points[period].streams.values()
    has_soft_demand = loop.passage.role is Role.SINK and any(each.soft and not each.is_hot for each in streams)
    return (
        f"The loop lies outside the curve by up to {proposal.digits.amount(excess, 'kW')}, because the curve shows the "
        f"plant at its energy target{', without its soft cold streams' if has_soft_demand else ''}, and a retrofit "
        "keeps a network that is not at that target."
    )


def pinch_tables(views: Sequence[PinchView]) -> Iterator[Table]:
    """The numbers behind the figures."""
    for table in (_profile_table(views), _level_table(views), _grand_table(views), _loop_table(views)):
        if table.rows:
            yield table.without_if_empty(_PERIOD.heading)


def _profile_table(views: Sequence[PinchView]) -> Table:
    rows: list[Row] = []
    for view in views:
        profiles = {
            "Site source profile": view.site.source,
            "Site sink profile": view.site.sink,
            "Loop in the sources": view.site.given,
            "Loop in the sinks": view.site.taken,
        }
        rows += [(view.name, name, t, heat) for name, profile in profiles.items() for heat, t in profile.points]
    return Table(
        "Site profiles", [_PERIOD, Column("Curve"), Column("Temperature", "°C", 1), Column("Heat", "kW", 1)], rows
    )


def _level_table(views: Sequence[PinchView]) -> Table:
    rows: list[Row] = [
        (view.name, ", ".join(own.names), "hot" if own.is_hot else "cold", own.t_in, own.t_out, own.drawn_at, own.load)
        for view in views
        for own in view.site.levels
    ]
    temperatures = [Column(heading, "°C", 1) for heading in ("Supply", "Return", "Drawn at")]
    columns = [_PERIOD, Column("Utility"), Column("Type"), *temperatures, Column("Load after", "kW", 1)]
    return Table("Utility levels", columns, rows)


def _grand_table(views: Sequence[PinchView]) -> Table:
    rows: list[Row] = [
        (view.name, plant, t, heat) for view in views for plant, own in view.curves.items() for heat, t in own.grand
    ]
    columns = [_PERIOD, _PLANT, Column("Shifted temperature", "°C", 1), Column("Net heat flow", "kW", 1)]
    return Table("Grand composite curves", columns, rows)


def _loop_table(views: Sequence[PinchView]) -> Table:
    rows: list[Row] = []
    for view in views:
        for plant, loop in view.loops.items():
            own = loop.passage
            (_, shifted_outlet), (_, shifted_inlet) = loop.shifted.points
            temperatures = own.inlet, own.outlet, shifted_inlet, shifted_outlet
            excess = _outside(loop.shifted, loop.limit)
            rows.append((view.name, plant, own.role.capitalize(), *temperatures, own.duty, excess))
    columns = [
        _PERIOD,
        _PLANT,
        Column("Role"),
        *(Column(heading, "°C", 1) for heading in ("Inlet", "Outlet", "Shifted inlet", "Shifted outlet")),
        Column("Duty", "kW", 1),
        Column("Outside the curve", "kW", 1),
    ]
    return Table("Loop on the curves", columns, rows)
