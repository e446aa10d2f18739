"""What a plan file may say. The JSON Schema for editors is made from these classes."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from hen_retrofit.case.schema import (
    FORMAT,
    MAX_ROUTES,
    MAX_UNITS,
    MAX_ZONES,
    ExtraArea,
    FormatNumber,
    MeasuresSpec,
    Name,
    Section,
    ShellCount,
    Temperature,
    UnitArea,
    widened,
)

_Lower = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
_Upper = BeforeValidator(lambda value: value.strip().upper() if isinstance(value, str) else value)
_Held = Temperature | dict[str, Temperature | None]


class PurchaseSpec(Section):
    """A new exchanger, heater, cooler or loop exchanger."""

    hot: Name = Field(description="The stream, utility or LOOP that gives the heat.")
    cold: Name = Field(description="The stream, utility or LOOP that takes the heat.")
    area: UnitArea | None = Field(default=None, description="In m2. Without it, the unit is sized for you.")
    shells: ShellCount | None = Field(default=None, description="Equal shells in series, or frames.")


class EnlargementSpec(Section):
    """Area that is added to an existing unit."""

    area: ExtraArea | None = Field(default=None, description="In m2. Without it, the added area is sized for you.")
    shells: ShellCount | None = Field(default=None, description="The shells or frames that are added.")


class MoveSpec(Section):
    """The match that an existing unit is to serve."""

    hot: Name | None = Field(default=None, description="Default: as today.")
    cold: Name | None = Field(default=None, description="Default: as today.")


class RoleSpec(Section):
    role: Annotated[Literal["source", "sink", "idle"], _Lower] | None = Field(
        default=None, description="Default: as its units on LOOP show."
    )


class WorkSpec(RoleSpec):
    """The work on one plant."""

    buy: Annotated[dict[str, PurchaseSpec], Field(max_length=MAX_UNITS)] | None = None
    enlarge: dict[str, EnlargementSpec | ExtraArea | None] | list[Name] | None = Field(
        default=None, description="The area to add to each unit, in m2. With null, it is sized for you."
    )
    move: dict[str, MoveSpec] | None = None
    retire: list[Name] | Name | None = Field(default=None, description="Heaters and coolers to take out of service.")
    bypass: list[Name] | Name | None = Field(default=None, description="The units that get a new bypass.")
    paths: dict[str, list[Name | list[Name]] | Name | None] | None = Field(
        default=None, description="By stream or LOOP, its units in flow order. A nested list is a parallel group."
    )


class PipeSpec(Section):
    """A pair of pipes along one route."""

    side: Annotated[Literal["source", "sink"], _Lower] = Field(
        description="Whether it leads to sources or to sinks: `source` or `sink`."
    )
    start: Name = Field(alias="from", description="The end nearer the hub.")
    end: Name = Field(alias="to", description="The end further from the hub.")
    size: Name = Field(description="One of the case's sizes.")


class HeaderSpec(Section):
    t_hot: Temperature | None = Field(default=None, description="The hot header, degC.")
    t_cold: Temperature | None = Field(default=None, description="The cold header, degC.")


class PlannedLoopSpec(Section):
    """A loop. What it gives is held, and the rest is chosen for you."""

    plants: list[Name] | None = Field(default=None, description="Default for a single loop: every source and sink.")
    t_hot: _Held | None = Field(default=None, description="The hot header, degC. It may be a map by period.")
    t_cold: _Held | None = Field(default=None, description="The cold header, degC. It may be a map by period.")
    hub: Name | None = Field(default=None, description="The plant or junction from which the pipes lead.")
    pipes: Annotated[list[PipeSpec], Field(max_length=2 * MAX_ROUTES)] | None = None


class PlanHeading(Section):
    format: FormatNumber = Field(default=FORMAT, description="File format.")
    strategy: Annotated[Literal["I", "II", "III"], _Upper] = Field(
        default="III", description="The strategy whose rules the plan must keep."
    )


class PlanSpec(PlanHeading):
    """A plan for hen-retrofit: the hardware of a retrofit. Plants that it does not name stay as they are."""

    units: MeasuresSpec | None = None
    plants: Annotated[dict[str, WorkSpec | None], Field(max_length=MAX_ZONES)] | None = None
    loops: list[PlannedLoopSpec] | PlannedLoopSpec | None = None


def plan_schema() -> dict[str, Any]:
    """For editors."""
    schema = widened(PlanSpec.model_json_schema())
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "hen-retrofit plan", **schema}
