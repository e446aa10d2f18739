"""From shares to money: each plant's account, and the investment as it sees it."""

import math
from collections.abc import Iterable, Iterator, Mapping

from hen_retrofit.agreement.records import DEFAULT_HOURS, Economics, Payment
from hen_retrofit.model.park import Surroundings
from hen_retrofit.model.site import Case, Plant, Role, Utility
from hen_retrofit.model.today import most_saving
from hen_retrofit.model.tolerances import heat_tolerance, money_tolerance
from hen_retrofit.verifier.assessment import Action, Assessment, PlantAssessment

_FOR_THE_LOOP = (Action.CONNECT, Action.PIPE, Action.FLUID)


def operating_hours(case: Case) -> float:
    return case.operating_hours or DEFAULT_HOURS


def payments(case: Case, assessment: Assessment, shares: Mapping[str, float]) -> dict[str, Payment]:
    """Each transfer is a plant's share less what it saves itself."""
    owed = {name: shares[name] - assessment.plants[name].saving for name in case.plants}
    # The shares split a stored, rounded value. Those who pay or receive absorb the difference, so the sum is 0.
    residue, turnover = math.fsum(owed.values()), math.fsum(map(abs, owed.values())) or 1.0
    transfers = {name: amount - residue * abs(amount) / turnover for name, amount in owed.items()}
    return {
        name: _payment(case, plant, assessment.plants[name], transfers[name], shares[name])
        for name, plant in case.plants.items()
    }


def _payment(case: Case, plant: Plant, assessed: PlantAssessment, transfer: float, share: float) -> Payment:
    hours, periods = operating_hours(case), zip(case.periods, assessed.by_period, strict=True)
    role = assessed.role if assessed.loop_fcp else Role.IDLE
    on_loop = math.fsum(each.capital for each in assessed.changes if each.action in _FOR_THE_LOOP)
    heat = assessed.loop_duty * hours / 1000
    capital, cash, factor = assessed.capital, assessed.cash + transfer, assessed.annualization_factor
    # The annualization factor is the inverse of the annuity factor at the case's interest rate and years.
    npv = cash / factor - capital if factor else cash * math.inf if cash else -capital
    return Payment(
        plant.name,
        role,
        assessed.utility_saving,
        plant_capital=capital - on_loop,
        loop_capital=on_loop,
        annual_capital=factor * capital,
        transfer=transfer,
        share=share,
        heat=heat,
        heat_by_period={period.name: own.loop_duty * period.hours / 1000 for period, own in periods},
        heat_price=(transfer if role is Role.SOURCE else -transfer) / heat if heat else None,
        economics=Economics(
            capital, cash, _payback(capital, cash, most_saving(plant)), npv, _co2(case, plant, assessed)
        ),
        running_cost=assessed.running_cost,
        maintenance=assessed.maintenance,
    )


def _payback(capital: float, cash: float, bill: float) -> float | None:
    if not capital:
        return 0.0 if cash >= -money_tolerance(0.0, bill) else None
    return capital / cash if cash > 0 else None


def _loads_saved(plant: Plant, assessed: PlantAssessment) -> Iterator[tuple[Utility, float]]:
    """In each period, times its share of the year."""
    for share, point, own in zip(plant.shares, plant.points, assessed.points, strict=True):
        for name, utility in point.utilities.items():
            if abs(saved := own.utility_before[name] - own.utility_after[name]) > heat_tolerance(plant):
                yield utility, share * saved


def _power_used(case: Case, assessed: PlantAssessment) -> Iterator[tuple[Surroundings, float]]:
    """By the pumps in each period, times its share of the year."""
    if park := case.loop.park:
        for share, surroundings, own in zip(case.shares, park.surroundings, assessed.points, strict=True):
            if own.pump_power:
                yield surroundings, share * own.pump_power


def _co2(case: Case, plant: Plant, assessed: PlantAssessment) -> float | None:
    hours = operating_hours(case)
    tonnes = [each.co2 * saved * hours / 1000 for each, saved in _loads_saved(plant, assessed) if each.co2 is not None]
    for surroundings, power in _power_used(case, assessed):
        if surroundings.electricity_co2 is not None:
            tonnes.append(-surroundings.electricity_co2 * power * hours / 1000)
    return math.fsum(tonnes) if tonnes else None


def site_economics(accounts: Iterable[Payment], bill: float) -> Economics:
    plants = [payment.economics for payment in accounts]
    capital, cash = math.fsum(each.capital for each in plants), math.fsum(each.cash for each in plants)
    tonnes = [each.co2 for each in plants if each.co2 is not None]
    npv = sum(each.npv for each in plants)
    return Economics(capital, cash, _payback(capital, cash, bill), npv, math.fsum(tonnes) if tonnes else None)


def site_heat(accounts: Iterable[Payment]) -> tuple[float, float | None]:
    """The heat that the sinks take, and what they pay for each MWh of it."""
    sinks = [payment for payment in accounts if payment.role is Role.SINK]
    heat = math.fsum(sink.heat for sink in sinks)
    return heat, -math.fsum(sink.transfer for sink in sinks) / heat if heat else None


def assumptions(case: Case, assessment: Assessment) -> Iterator[str]:
    """What the heat, NPV and CO2 figures rest on."""
    if case.operating_hours is None:
        yield f"The case gives no operating_hours, so heat and CO2 assume {DEFAULT_HOURS:,.0f} h/yr."
    bases: dict[str, list[str]] = {}
    for plant in case.plants.values():
        bases.setdefault(_npv_basis(plant), []).append(plant.name)
    for basis, names in bases.items():
        yield f"NPV{' of ' + ', '.join(names) if len(bases) > 1 else ''} {basis}."
    yield from _left_out_of_co2(case, assessment)


def _left_out_of_co2(case: Case, assessment: Assessment) -> Iterator[str]:
    """Nothing is said where no factor is given at all, as there is then no figure."""
    changed = [each for name, plant in case.plants.items() for each, _ in _loads_saved(plant, assessment.plants[name])]
    pumped = [each.electricity_co2 for plant in assessment.plants.values() for each, _ in _power_used(case, plant)]
    if all(utility.co2 is None for utility in changed) and all(factor is None for factor in pumped):
        return
    if lacking := [utility.name for utility in changed if utility.co2 is None]:
        yield f"CO2 leaves out utilities where they have no co2 factor: {', '.join(dict.fromkeys(lacking))}."
    if None in pumped:
        yield "CO2 leaves out the pumps, as electricity has no co2 factor."


def _npv_basis(plant: Plant) -> str:
    costs = plant.costs
    if costs.interest_rate is not None and costs.years is not None:
        return f"is over {costs.years:g} years at {100 * costs.interest_rate:g} %, before tax"
    return f"is yearly cash / {costs.annualization_factor:g} - capital, as the case gives only an annualization factor"
