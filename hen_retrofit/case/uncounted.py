"""Units that a named table calls shell-and-tube, without their number of shells.

Each is taken as one shell. That is only a default, so it must not stop a stored case from opening.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from hen_retrofit.case.findings import Findings
from hen_retrofit.case.sections import Reader
from hen_retrofit.case.spreadsheets.arrangement import UncountedType
from hen_retrofit.model.site import Plant

ReadPlant = Callable[..., Plant | None]  # takes `values` and `reader`


def read_with_fallback(name: str, values: Mapping[str, Any], reader: Reader, read: ReadPlant) -> Plant | None:
    """The plant, with those units as counter-current where it cannot be rated with them as one shell."""
    while uncounted := _uncounted(values.get("network")):
        trial = Findings(reader.findings.file, reader.findings.places, shown=reader.findings.shown)
        read(values=values, reader=replace(reader, findings=trial))
        if not trial.problems:
            break
        places = {problem.place.rpartition(f"plants.{name}.network.")[2] for problem in trial.problems}
        network = dict(values["network"])
        for unit in [unit for unit in uncounted if unit in places] or uncounted:
            network[unit] = network[unit] | {"type": None}
            reader.findings.note(
                f"{name}: {unit} is listed as shell-and-tube, but the network cannot be rated with it as one shell. "
                "It is rated as counter-current until its table gives its Shells."
            )
        values = {**values, "network": network}
    return read(values=values, reader=reader)


def _uncounted(network: object) -> list[str]:
    units = network.items() if isinstance(network, Mapping) else ()
    return [name for name, unit in units if isinstance(unit, dict) and isinstance(unit.get("type"), UncountedType)]
