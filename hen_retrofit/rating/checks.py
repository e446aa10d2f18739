"""What makes a network impossible: fractions above 1, unbalanced streams, temperature crosses and too few shells."""

from hen_retrofit.model.arrangement import Construction, ft_factor, shells_needed
from hen_retrofit.model.exchanger import closest_approach, inner_approach, terminals
from hen_retrofit.model.phrase import Phrase, joined
from hen_retrofit.model.site import Arrangement
from hen_retrofit.model.walk import Branch
from hen_retrofit.rating.given import Duties, GivenNetwork, GivenUnit, fraction_rounding
from hen_retrofit.rating.reconcile import rounding, shortfall
from hen_retrofit.rating.remarks import Remarks

_TOUCHING = 1e-6  # K


def check_fractions(layout: GivenNetwork, remarks: Remarks) -> set[str]:
    """Returns the streams whose fractions cannot be."""
    unsound = set()
    for stream, groups in layout.positions.items():
        for group in groups:
            given = layout.given_fractions(stream, group)
            total = sum(given.values())
            are_all_given = len(given) == len(group)
            slack = fraction_rounding(len(group))
            most = 1 + slack if are_all_given else 1 - 1e-9
            said = f"the fractions of {stream} through {', '.join(group)} sum to {total:g}"
            if total > most:
                remedy = "Give fractions that leave each branch some flow and sum to 1 at most."
                remarks.problem(("network", group[0]), said, remedy)
                unsound.add(stream)
            elif are_all_given and 1e-5 < abs(total - 1) <= slack:
                remarks.aside(f"{said}, and are scaled to 1.")
    return unsound


def check_balances(layout: GivenNetwork, duties: Duties, remarks: Remarks) -> None:
    for name, stream in layout.streams.items():
        units = layout.on(name)
        if not all(unit in duties for unit in units):
            continue
        gap = shortfall(layout, name, duties)
        if abs(gap) <= rounding(stream.duty):
            continue
        listed = (
            joined(", ", [Phrase("{} {:,.6g [kW]}{}", unit, duties[unit], _on_line(unit, remarks)) for unit in units])
            or "it has none"
        )
        amount = Phrase("{:,.6g kW} too {}", abs(gap), "little" if gap > 0 else "much")
        message = Phrase(
            "the duties on {} do not balance: it needs {:,.6g kW} and its units carry {:,.6g kW} ({}), which is {}",
            name,
            stream.duty,
            stream.duty - gap,
            listed,
            amount,
        )
        remedy = "Correct the stream or its units."
        if gap > 0:
            closer = "cooler" if stream.is_hot else "heater"
            remedy += f" A last {closer} without a `duty` takes what is left."
        remarks.problem(("streams", name), message, remedy)


def _on_line(unit: str, remarks: Remarks) -> str:
    line = remarks.line_of(unit)
    return f" on line {line}" if line else ""


def check_crosses(layout: GivenNetwork, duties: Duties, remarks: Remarks) -> None:
    branches = layout.branches(duties)
    for name, unit in layout.units.items():
        hot = branches.get((name, unit.hot))
        cold = branches.get((name, unit.cold))
        if not (hot and cold):
            continue
        approach = closest_approach(hot, cold)
        if approach < _TOUCHING:
            where = " at a break between segments" if approach == inner_approach(hot, cold) else ""
            message = Phrase(
                "temperature cross: {}, an approach of {:.1f K}{}", _temperatures(unit, hot, cold), approach, where
            )
            remedy = "Check its duty or area, its stage (1 is the hot end) and its fractions."
            remarks.problem(("network", name), message, remedy)
        elif closest_approach(hot, cold, unit.construction.arrangement) < _TOUCHING:
            message = Phrase(
                "is co-current, so its outlets cannot meet or cross, but {}", _temperatures(unit, hot, cold)
            )
            remarks.problem(("network", name), message, "Check its `type`, its duty or area, and its fractions.")
        elif not ft_factor(unit.construction, terminals(hot, cold)):
            message = Phrase(
                "cannot pass {:,.6g kW} in {}: {}. {}",
                duties[name],
                _shells(unit.construction.shells),
                _temperatures(unit, hot, cold),
                _shells_it_would_need(hot, cold, layout.min_ft),
            )
            remedy = "Correct its `shells` or its duty. If it is purely counter-current, give it `type: counter`."
            remarks.problem(("network", name), message, remedy)


def _temperatures(unit: GivenUnit, hot: Branch, cold: Branch) -> str:
    return Phrase(
        "{} goes from {:.1f [degC]} to {:.1f degC} and {} from {:.1f [degC]} to {:.1f degC}",
        unit.hot,
        hot.t_in,
        hot.t_out,
        unit.cold,
        cold.t_in,
        cold.t_out,
    )


def _shells(count: int) -> str:
    return "1 shell" if count == 1 else f"{count} shells"


def _shells_it_would_need(hot: Branch, cold: Branch, min_ft: float) -> str:
    ends = terminals(hot, cold)
    fewest = shells_needed(ends, 0.0)
    if fewest is None:
        return "No practical number of shells could do that"
    ft = ft_factor(Construction(Arrangement.SHELL, fewest), ends)
    text = f"It would need {_shells(fewest)} in series, at an Ft of {ft:.2f}"
    enough = shells_needed(ends, min_ft)
    return text if enough in (None, fewest) else f"{text}, or {enough} to reach the `min_ft` of {min_ft:g}"
