"""Refusing a plain number that replaces a figure in other units: 55 after 42 $/MWh would be read as 55 $/(kW yr)."""

import math
from collections.abc import Mapping

from hen_retrofit.case.sections import spelled_key
from hen_retrofit.case.settings.editing import Edit
from hen_retrofit.case.units import Measures, is_currency, is_unit, measured, quantities_of, split_amount

_ANY_YEAR = 8000.0  # hours. It only has to tell a price of energy from a yearly one.
_OF_PIPES = ("distance", "bore", "pipe_price", "pipe_loss", "pressure", "velocity", "density", "viscosity")


def refuse_unclear_number(edit: Edit, declared: object) -> None:
    """`declared` is the case file's section `units`."""
    new = edit.assignment.value
    if not isinstance(new, str | int | float) or _unit_in(new):
        return
    named = declared.items() if isinstance(declared, Mapping) else ()
    measures = Measures.declared({spelled_key(key): str(unit) for key, unit in named if unit}, _ANY_YEAR)
    old_values = edit.was.values() if isinstance(edit.was, Mapping) else [edit.was]
    for unit in filter(None, map(_unit_in, old_values)):
        with_unit = f"{split_amount(str(new))[0]} {unit}"
        quantities = _quantities(unit, edit)
        if quantities and all(_differ(new, with_unit, quantity, measures) for quantity in quantities):
            message = f"has no unit, and the case gives this figure in {unit}"
            raise edit.assignment.refusal(message, f"Write `{with_unit}`, or give the unit that you mean.")


def _differ(first: object, second: object, quantity: str, measures: Measures) -> bool:
    """A bad value is left for the case's reader to report."""
    one, other = measured(first, quantity, measures), measured(second, quantity, measures)
    return one is not None and other is not None and not math.isclose(one, other)


def _unit_in(value: object) -> str:
    """A currency alone is no unit."""
    unit = split_amount(value)[1].strip() if isinstance(value, str) else ""
    return "" if is_currency(unit) else unit


def _quantities(unit: str, edit: Edit) -> set[str]:
    """What the figure may measure. A fraction is left out, as 0.1 after 8 % is clear."""
    quantities = quantities_of(unit) | {quantity for quantity in _OF_PIPES if is_unit(unit, quantity)}
    is_difference = any(name.startswith("dt_") for name in edit.names[-2:])
    return quantities - {"fraction", "temperature" if is_difference else "difference"}
