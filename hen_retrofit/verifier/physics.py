"""Balances, fractions and approaches in one plant, with the values that existing units are held to."""

import math
from collections.abc import Iterator, Mapping

from hen_retrofit.model.design import Unit, operation_today
from hen_retrofit.model.phrase import Phrase
from hen_retrofit.model.site import LOOP, Arrangement, Case, Equipment, Kind, Plant, Rules, Stream
from hen_retrofit.model.tolerances import FRACTION, TEMPERATURE, heat_tolerance
from hen_retrofit.verifier.assessment import Fault, Flaw, RatedUnit
from hen_retrofit.verifier.flowsheet import Flowsheet, Placed, Position
from hen_retrofit.verifier.screening import located
from hen_retrofit.verifier.shells import ft_flaws
from hen_retrofit.verifier.temperatures import side_of


def physical_faults(case: Case, sheet: Flowsheet, rated: Mapping[Placed, RatedUnit]) -> Iterator[Fault]:
    """Of one period's flowsheet."""
    plant = sheet.plant
    for stream in plant.streams.values():
        yield from located(plant, stream.name, _balance(plant, stream, sheet.after[stream.name]))
    for name in (name for name, utility in plant.utilities.items() if utility.max_duty < math.inf):
        total, most = sum(p.unit.duty for p in sheet.units if name in (p.unit.hot, p.unit.cold)), plant.most_duty(name)
        if total > most + heat_tolerance(plant):
            yield Fault(
                "cap",
                f"{plant.name}, {name}",
                Phrase("it carries {:,.3f kW}, above its max_duty of {:,.3f kW}", total, most),
            )
    for position in sheet.positions():
        yield from located(plant, position, _fractions(case, sheet, position))
    for placed, rating in rated.items():
        yield from located(plant, placed, _unit(case, plant, placed, rating))


def _balance(plant: Plant, stream: Stream, positions: list[Position[Placed]]) -> Iterator[Flaw]:
    total = sum(placed.unit.duty for position in positions for placed in position.branches)
    excess = max(total - stream.duty, 0.0) if stream.soft else total - stream.duty
    if abs(excess) > heat_tolerance(plant, stream.duty):
        amount = Phrase("{:,.3f kW} too {}", abs(excess), "much" if excess > 0 else "little")
        yield (
            "balance",
            Phrase("its units carry {:,.3f kW} and its target takes {:,.3f kW}: {}", total, stream.duty, amount),
        )


def _fractions(case: Case, sheet: Flowsheet, position: Position[Placed]) -> Iterator[Flaw]:
    rules, total = case.rules, sum(position.branches.values())
    stream = sheet.plant.streams.get(position.stream)
    if total > 1 + FRACTION:
        yield "fraction", f"the branch fractions sum to {total:.4f}, which is more than the whole stream"
    if stream and stream.isothermal:
        yield from _shares(position)
    else:
        yield from _branch_sizes(rules, position)
    if not position.bypass:
        return
    if stream is None or stream.isothermal:
        what = "a condensing or boiling stream" if stream else "the loop"
        yield "fraction", f"the branch fractions sum to {total:.4f}, not 1, and {what} has no bypass"
        return
    if case.periods:
        yield "fraction", f"the branch fractions sum to {total:.4f}, not 1: with periods, give the unit `bypass`"
        return
    today = [sheet.today(stream.name, placed.kept).bypass for placed in position.branches if placed.kept]
    least = min([rules.min_bypass_fraction, *filter(None, today)])
    if position.bypass < least - FRACTION:
        yield "fraction", f"the bypass takes {position.bypass:.4f}, below the minimum of {least:.4g}"


def _shares(position: Position[Placed]) -> Iterator[Flaw]:
    duty = sum(placed.unit.duty for placed in position.branches)
    for placed, fraction in position.branches.items():
        if abs(fraction - (share := placed.unit.duty / duty)) > FRACTION:
            yield "fraction", f"{placed.label} takes {fraction:.4f}, but its share of the latent heat is {share:.4f}"


def _branch_sizes(rules: Rules, position: Position[Placed]) -> Iterator[Flaw]:
    for placed, fraction in position.branches.items():
        least = rules.min_split_fraction
        if old := placed.kept:
            least = min(least, old.fraction_of(position.stream))
        if fraction < least - FRACTION:
            yield "fraction", f"the branch to {placed.label} takes {fraction:.4f}, below the minimum of {least:.4g}"


def _unit(case: Case, plant: Plant, placed: Placed, rating: RatedUnit) -> Iterator[Flaw]:
    unit, old = placed.unit, placed.kept
    if old and old.locked and old.duty:
        yield from _locked_fractions(case, plant, unit, old)
    yield from _approaches(case, plant, old, rating)
    yield from ft_flaws(case.rules, old, rating)
    yield from _overshoots(plant, old, rating)
    if rating.kind is Kind.LOOP_EXCHANGER:
        yield from fluid_range(case, "its loop outlet", rating.hot_out if unit.hot == LOOP else rating.cold_out)


def _locked_fractions(case: Case, plant: Plant, unit: Unit, old: Equipment) -> Iterator[Flaw]:
    was = operation_today(plant, old.name, bool(case.periods))
    sides = (unit.hot, unit.hot_fraction, was.hot_fraction), (unit.cold, unit.cold_fraction, was.cold_fraction)
    for name, now, today in sides:
        if now and today and not plant.streams[name].isothermal and abs(now - today) > FRACTION:
            yield "lock", f"it is locked to {today:.4f} of {name}, and takes {now:.4f}"


def _approaches(case: Case, plant: Plant, old: Equipment | None, rating: RatedUnit) -> Iterator[Flaw]:
    least = sum(side_of(case, plant, name).dt_cont for name in (rating.unit.hot, rating.unit.cold))
    if old:
        least = min(least, old.approach)
    ends = [("hot", rating.hot_in, rating.cold_out), ("cold", rating.hot_out, rating.cold_in)]
    if rating.construction.arrangement is Arrangement.COCURRENT:
        ends = [("outlet", rating.hot_out, rating.cold_out)]  # it is nowhere closer
    for end, hot, cold in ends:
        if not hot > cold:
            yield (
                "temperature cross",
                Phrase("at its {} end the hot side is at {:.3f °C} and the cold at {:.3f °C}", end, hot, cold),
            )
        elif hot - cold < least - TEMPERATURE:
            yield "approach", Phrase("its {} end has {:.3f K}, below the minimum of {:.3f K}", end, hot - cold, least)
    if (inner := rating.inner_approach) is not None and not inner > max(least - TEMPERATURE, 0.0):
        kind = "approach" if inner > 0 else "temperature cross"
        yield kind, Phrase("at a break between segments it has {:.3f K}, below the minimum of {:.3f K}", inner, least)


def _overshoots(plant: Plant, old: Equipment | None, rating: RatedUnit) -> Iterator[Flaw]:
    for name in (rating.unit.hot, rating.unit.cold):
        if stream := plant.streams.get(name):
            most = max(stream.max_overshoot, _overshoot(stream, old)) if old else stream.max_overshoot
            if (beyond := _overshoot(stream, rating)) > most + TEMPERATURE:
                yield (
                    "overshoot",
                    Phrase("{} leaves it {:.3f K} beyond its target, and the limit is {:.3f K}", name, beyond, most),
                )


def _overshoot(stream: Stream, unit: RatedUnit | Equipment) -> float:
    return stream.t_out - unit.hot_out if stream.is_hot else unit.cold_out - stream.t_out


def fluid_range(case: Case, what: str, t: float) -> Iterator[Flaw]:
    if t < case.loop.t_min - TEMPERATURE:
        yield "fluid range", Phrase("{} is at {:.3f °C}, below the fluid's limit of {:g °C}", what, t, case.loop.t_min)
    elif t > case.loop.t_max + TEMPERATURE:
        yield "fluid range", Phrase("{} is at {:.3f °C}, above the fluid's limit of {:g °C}", what, t, case.loop.t_max)
