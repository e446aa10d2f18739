"""What a plant costs as it stands, and giving it another network."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Protocol

from hen_retrofit.case.existing import Rater
from hen_retrofit.case.findings import Findings
from hen_retrofit.case.layout import Layout
from hen_retrofit.case.model import Case, Equipment, Plant, Stream, Utility
from hen_retrofit.case.plant import stage_count
from hen_retrofit.case.schema import UnitSpec


class Match(Protocol):
    @property
    def hot(self) -> str: ...
    @property
    def cold(self) -> str: ...
    @property
    def stage(self) -> int | None: ...
    @property
    def duty(self) -> float: ...
    @property
    def hot_fraction(self) -> float | None: ...
    @property
    def cold_fraction(self) -> float | None: ...


def utility_use(plant: Plant) -> dict[str, float]:
    """The duty on each of the plant's utilities today, kW."""
    units = plant.network.values()
    return {name: sum((unit.duty for unit in units if name in (unit.hot, unit.cold)), 0.0) for name in plant.utilities}


def utility_cost(plant: Plant) -> float:
    return sum((plant.utilities[name].price * duty for name, duty in utility_use(plant).items()), 0.0)


def capital_as_new(plant: Plant, unit: Equipment) -> float:
    law = plant.costs.of(plant.kind(unit.hot, unit.cold))
    return law.fixed + law.area * unit.area**plant.costs.area_exponent


def tac(plant: Plant) -> float:
    """The stand-alone total annual cost: utilities, and every unit annualized as if new."""
    capital = sum(capital_as_new(plant, unit) for unit in plant.network.values())
    return utility_cost(plant) + plant.costs.annualization_factor * capital


def unserved_streams(plant: Plant) -> list[str]:
    """For a plant without a network, why none can exist: a sentence for each stream whose target nothing can reach."""
    if plant.network:
        return []
    sides: list[Stream | Utility] = [*plant.streams.values(), *plant.utilities.values()]

    def serves(other: Stream | Utility, stream: Stream) -> bool:
        hot, cold = (stream, other) if stream.is_hot else (other, stream)
        reach = stream.t_out - other.t_in if stream.is_hot else other.t_in - stream.t_out
        allowed = other.is_hot != stream.is_hot and (hot.name, cold.name) not in plant.forbidden
        return allowed and reach >= stream.dt_cont + other.dt_cont - 1e-9

    return [
        f"nothing in the plant can {'cool' if stream.is_hot else 'heat'} {stream.name} to {stream.t_out:g} degC within "
        f"the minimum approach. Add a {'colder' if stream.is_hot else 'hotter'} utility, or lower the approach."
        for stream in plant.streams.values()
        if not any(serves(other, stream) for other in sides)
    ]


def with_network(case: Case, plant_name: str, units: Iterable[Match]) -> Case:
    """The case with `units`, named E1, E2 and so on, as this plant's network. Raises InputError if they do not rate."""
    plant = case.plants[plant_name]

    def plain(fraction: float | None) -> float | None:
        return None if fraction is None else min(float(fraction), 1.0)

    specs = {
        f"E{number}": UnitSpec(
            hot=unit.hot,
            cold=unit.cold,
            stage=unit.stage,
            duty=unit.duty,
            hot_fraction=plain(unit.hot_fraction),
            cold_fraction=plain(unit.cold_fraction),
        )
        for number, unit in enumerate(units, 1)
    }
    findings = Findings(case.name)
    streams, network = Rater(plant_name, case.design.lmtd, findings).rate(Layout(plant.streams, plant.utilities, specs))
    findings.raise_problems()
    rated = replace(plant, streams=streams, network=network, stages=stage_count(case.design.stages, network.values()))
    return replace(case, plants={**case.plants, plant_name: rated}, notes=(*case.notes, *findings.notes))
