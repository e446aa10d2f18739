"""What a case file may say. The JSON Schema for editors is made from these classes."""

import re
import unicodedata
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from hen_retrofit.case.accuracy import read_accuracy
from hen_retrofit.case.units import BadValueError, Measures, check_unit
from hen_retrofit.model.park import Park
from hen_retrofit.model.site import MAX_PERIODS, MAX_STAGES, MAX_STREAMS, Arrangement
from hen_retrofit.rating.given import MEASURED

FORMAT = 1
MAX_NAME = 500
MAX_HOURS = 8784
MAX_ZONES = 200  # plants in a case file, of which a study takes some
MAX_SEGMENTS = 100  # per stream
MAX_UNITS = 400  # per plant
MAX_UTILITIES = 50  # per plant
MAX_SHELLS = 100  # per unit
MAX_ROUTES = 500
MAX_SIZES = 60  # of pipe
STANDARD_PRICES = "standard prices"  # what is assumed of the pipes, where the case gives no sizes

_LARGEST = 1e12
_SMALLEST = 1e-9


def _measured(quantity: str) -> BeforeValidator:
    def convert(value: object, info: ValidationInfo) -> float:
        return (info.context or Measures()).convert(value, quantity)

    return BeforeValidator(convert)


def _unit_of(quantity: str) -> AfterValidator:
    return AfterValidator(lambda unit: check_unit(unit, quantity))


def clean_name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise BadValueError("is not a name", "Give one name, in quotes if it has brackets, commas or colons.")
    name = str(value).strip()
    if not name or any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in name):
        raise BadValueError(f"the name {name!r} is empty or has a control character", "Use printable text on one line.")
    if len(name) > MAX_NAME:
        raise BadValueError(f"the name is longer than the limit of {MAX_NAME} characters", "Shorten it.")
    return name


def _shell_count(value: object) -> int:
    remedy = f"Give the number of shells in series, from 1 to {MAX_SHELLS}."
    try:
        count = Measures().convert(value, "number")
    except BadValueError as error:
        raise BadValueError(f"must be a positive whole number, but is {str(value)[:40]!r}", remedy) from error
    if count < 1 or not count.is_integer():
        raise BadValueError(f"must be a positive whole number, but is {count:g}", remedy)
    if count > MAX_SHELLS:
        raise BadValueError(f"must be at most {MAX_SHELLS}, but is {count:g}", remedy)
    return int(count)


_BOUGHT_TYPES = "`shell` for shell-and-tube, or `counter` for plate or double-pipe"


def _arrangement(value: object, choices: str) -> str:
    word = re.sub(r"[\s_-]", "", str(value).lower())
    if word not in list(Arrangement):
        raise BadValueError(f"unknown type {str(value)[:40]!r}", f"Use {choices}.")
    return word


def _existing_type(value: object) -> str:
    return _arrangement(value, f"`cocurrent`, {_BOUGHT_TYPES}")


def _bought_type(value: object) -> str:
    word = _arrangement(value, _BOUGHT_TYPES)
    if word == Arrangement.COCURRENT:
        raise BadValueError("only an existing unit can be `cocurrent`", f"For new units, use {_BOUGHT_TYPES}.")
    return word


def _without_year(value: object) -> object:
    """`3 %/yr` is 3 %, for a key that is yearly anyway."""
    if not isinstance(value, str):
        return value
    return re.sub(r"(?i)\s*((/|per |a )\s*(year|yr|y|annum|a)|p\.?a\.?)$", "", value)


_Word = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
_Listed = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
_Positive = Field(ge=_SMALLEST, le=_LARGEST)
_NotNegative = Field(ge=0, le=_LARGEST)

Name = Annotated[str, BeforeValidator(clean_name)]
HotOrCold = Annotated[Literal["hot", "cold"], _Word]
Temperature = Annotated[float, Field(gt=-273.15, le=5000), _measured("temperature")]
Difference = Annotated[float, Field(ge=0, le=5000), _measured("difference")]
Duty = Annotated[float, _NotNegative, _measured("duty")]
Film = Annotated[float, _Positive, _measured("h")]
UnitArea = Annotated[float, _Positive, _measured("area")]
ExtraArea = Annotated[float, _NotNegative, _measured("area")]
FormatNumber = Annotated[int, Field(ge=1, le=FORMAT), _measured("number")]
Money = Annotated[float, _NotNegative, _measured("number")]
Fraction = Annotated[float, Field(ge=_SMALLEST, le=1), _measured("fraction")]
Growth = Annotated[float, Field(ge=0, le=1000), _measured("fraction")]
Share = Annotated[float, Field(ge=0, lt=1), _measured("fraction")]
Stage = Annotated[int, Field(ge=1, le=MAX_STAGES), _measured("number")]
ShellCount = Annotated[int, Field(ge=1, le=MAX_SHELLS), BeforeValidator(_shell_count)]
TableName = Annotated[str, Field(description="A CSV file, a workbook, or `book.xlsx#Sheet`, relative to this file.")]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


Fcp = Annotated[float, _NotNegative, _measured("fcp")]
SpecificHeat = Annotated[float, _Positive, _measured("specific_heat")]


class SegmentSpec(Section):
    """A part of a stream. It gives `duty`, `fcp`, or `cp` for the stream's `mass_flow`."""

    t_in: Temperature = Field(description="Where the segment before it ended, degC.")
    t_out: Temperature = Field(description="degC. It may equal t_in, if the segment gives its duty.")
    duty: Duty | None = Field(default=None, description="kW.")
    fcp: Fcp | None = Field(default=None, description="Heat-capacity flow, kW/K.")
    cp: SpecificHeat | None = Field(default=None, description="Specific heat, kJ/(kg K).")
    h: Film | None = Field(default=None, description="Film coefficient, kW/(m2 K). Default: the stream's.")


class StreamSpec(Section):
    """A process stream. It gives `fcp`, `duty`, `mass_flow` and `cp`, or `segments`.

    One that condenses or boils gives `duty` and `type`.
    """

    t_in: Temperature = Field(description="Supply temperature, degC.")
    t_out: Temperature = Field(description="Target temperature, degC.")
    fcp: Fcp | None = Field(default=None, description="Heat-capacity flow, kW/K. At 0 the stream is off.")
    duty: Duty | None = Field(default=None, description="Heat load, kW. At 0 the stream is off.")
    h: Film = Field(description="Film coefficient, kW/(m2 K).")
    type: HotOrCold | None = Field(default=None, description="Needed only where t_in equals t_out.")
    dt_cont: Difference | None = Field(
        default=None, description="Its part of the minimum approach, K. Default: dt_min / 2."
    )
    max_overshoot: Difference | None = Field(default=None, description="How far a branch may pass the target, K.")
    locked: bool = Field(default=False, description="Its units stay as they are, and no other joins it.")
    soft: bool = Field(default=False, description="It need not reach its target, and may not pass it.")
    mass_flow: Annotated[float, _NotNegative, _measured("mass_flow")] | None = Field(default=None, description="kg/s.")
    cp: SpecificHeat | None = Field(default=None, description="Specific heat, kJ/(kg K).")
    segments: list[SegmentSpec] | None = Field(default=None, description="In flow order. They give t_in and t_out.")
    path: list[Name | list[Name]] | None = Field(
        default=None, description="Its units in flow order. A nested list is a parallel group."
    )


class UtilitySpec(Section):
    """A hot or cold utility."""

    type: HotOrCold = Field(description="Whether it gives heat (hot) or takes it (cold).")
    t_in: Temperature = Field(description="Supply temperature, degC.")
    t_out: Temperature = Field(description="Return temperature, degC.")
    h: Film = Field(description="Film coefficient, kW/(m2 K).")
    price: Annotated[float, Field(ge=-_LARGEST, le=_LARGEST), _measured("price")] = Field(
        description="Price, $/(kW yr). Below 0, on a cold utility, it is a credit."
    )
    max_duty: Duty | None = Field(default=None, description="The most that the plant can draw or deliver, kW.")
    dt_cont: Difference | None = Field(
        default=None, description="Its part of the minimum approach, K. Default: dt_min / 2."
    )
    co2: Annotated[float, _NotNegative, _measured("co2")] | None = Field(
        default=None, description="Tonnes of CO2 per MWh."
    )


class UnitSpec(Section):
    """An existing exchanger, heater or cooler. It gives its duty or measured temperatures, its area, or both."""

    hot: Name = Field(description="The stream or utility that gives the heat.")
    cold: Name = Field(description="The stream or utility that takes the heat.")
    stage: Stage | None = Field(
        default=None, description="From 1 at the hot end. None for a heater or cooler at the end."
    )
    duty: Duty | None = Field(default=None, description="kW. A stream's last heater or cooler may leave it out.")
    area: UnitArea | None = Field(default=None, description="m2.")
    type: Annotated[Literal["counter", "shell", "cocurrent"], BeforeValidator(_existing_type)] | None = Field(
        default=None, description="Its arrangement. Default: `shell` if it gives `shells`, and otherwise `counter`."
    )
    shells: ShellCount | None = Field(default=None, description="Equal shells in series. Default: 1.")
    hot_fraction: Fraction | None = Field(default=None, description="Its share of the hot stream's flow.")
    cold_fraction: Fraction | None = Field(default=None, description="Its share of the cold stream's flow.")
    locked: bool = Field(default=False, description="It must not be touched.")
    max_added_area: Growth | None = Field(default=None, description="A fraction of its area, in place of the site's.")
    hot_in: Temperature | None = Field(default=None, description="Measured, degC.")
    hot_out: Temperature | None = Field(default=None, description="Measured, degC.")
    cold_in: Temperature | None = Field(default=None, description="Measured, degC.")
    cold_out: Temperature | None = Field(default=None, description="Measured, degC.")


class AreaCostSpec(Section):
    """Capital of the area A in N shells or frames: fixed + N * (per_shell + area * (A / N) ** area_exponent)."""

    fixed: Money | None = Field(default=None, description="$ per unit.")
    area: Money | None = Field(default=None, description="$ per m2 ** area_exponent.")
    per_shell: Money | None = Field(default=None, description="$ per shell or frame.")
    max_area: UnitArea | None = Field(default=None, description="The area of the largest shell or frame, m2.")


class UnitCostSpec(AreaCostSpec):
    """A new unit's arrangement, and its capital: fixed + N * (per_shell + area * (A / N) ** area_exponent)."""

    type: Annotated[Literal["counter", "shell"], BeforeValidator(_bought_type)] | None = Field(
        default=None, description="`shell` for shell-and-tube. Default: `counter`, as plate or double-pipe."
    )


class CostsSpec(Section):
    """Capital costs. A plant's own section needs only what differs from the site's."""

    annualization_factor: Annotated[float, Field(gt=0, le=10), _measured("fraction")] | None = Field(
        default=None, description="Yearly cost of 1 $ of capital. Or give interest_rate and years."
    )
    interest_rate: Share | None = Field(default=None, description="Per year: 0.08 for 8 %.")
    years: Annotated[float, Field(ge=0.1, le=200), _measured("number")] | None = Field(
        default=None, description="Years over which capital is repaid."
    )
    area_exponent: Annotated[float, Field(ge=0.1, le=2), _measured("number")] | None = Field(
        default=None, description="The power of the area in every unit's cost."
    )
    exchanger: UnitCostSpec | None = None
    heater: UnitCostSpec | None = None
    cooler: UnitCostSpec | None = None
    loop_exchanger: UnitCostSpec | None = None
    added_area: AreaCostSpec | None = Field(default=None, description="Default: as a new unit of the same kind.")
    bypass: Money | None = Field(default=None, description="$ per new bypass.")
    reassignment: Money | None = Field(default=None, description="$ per existing unit that moves to another match.")
    split: Money | None = Field(default=None, description="$ per new split.")
    reorder: Money | None = Field(default=None, description="$ per existing unit whose order along a stream changes.")
    maintenance: Annotated[Share, BeforeValidator(_without_year)] | None = Field(
        default=None, description="A yearly share of all new capital. Default: 0."
    )
    accuracy: Annotated[tuple[float, float], BeforeValidator(read_accuracy)] | None = Field(
        default=None, description="How far the real capital may lie below and above. Default: [-30 %, +50 %]."
    )


class DesignSpec(Section):
    """The limits that every design keeps."""

    dt_min: Annotated[float, Field(ge=0.01, le=500), _measured("difference")] = Field(
        default=10.0, description="Minimum approach, K."
    )
    lmtd: Annotated[Literal["exact", "chen"], _Word] = Field(
        default="exact", description="The mean temperature difference."
    )
    stages: Stage | None = Field(default=None, description="Default: the existing network's plus 2, and at least 4.")
    min_duty: Duty = Field(default=0.0, description="Smallest duty of a unit, kW.")
    min_split_fraction: Share = Field(default=0.0, description="Smallest branch.")
    min_bypass_fraction: Share = Field(default=0.0, description="Smallest bypass.")
    min_added_area: ExtraArea = Field(default=0.0, description="Smallest area that may be added to a unit, m2.")
    max_overshoot: Difference | None = Field(
        default=None, description="For every stream that gives none of its own, K."
    )
    max_added_area: Growth | None = Field(default=None, description="For each unit, as a fraction of its present area.")
    min_ft: Annotated[float, Field(ge=0, lt=1), _measured("fraction")] = Field(
        default=0.8, description="The least Ft of a shell-and-tube unit."
    )
    max_shells: ShellCount = Field(
        default=12, description="The most shells or frames in a new unit, or added to an existing one."
    )
    throttle_utilities: bool = Field(default=True, description="A heater or cooler may have spare area.")
    mid_stream_utilities: bool = Field(default=False, description="A heater or cooler may come before an exchanger.")
    standby: bool = Field(default=False, description="Every plant on the loop must ride out a stop of it.")


Coordinate = Annotated[float, Field(ge=-1e8, le=1e8), _measured("distance")]
Location = Annotated[list[Coordinate], Field(min_length=2, max_length=2)]


class PointSpec(Section):
    x: Coordinate = Field(description="m.")
    y: Coordinate = Field(description="m.")


class JunctionSpec(Section):
    """A place where routes meet, and that is no plant."""

    location: Location | None = Field(default=None, description="[x, y] in m.")


class RouteSpec(Section):
    """Where pipe may be laid, in either direction. An end that is no plant is a junction."""

    start: Name = Field(alias="from", description="A plant or a junction.")
    end: Name = Field(alias="to", description="A plant or a junction.")
    length: Annotated[float, Field(ge=_SMALLEST, le=1e6), _measured("distance")] = Field(description="It is in m.")
    price_factor: Annotated[float, Field(ge=0, le=1000), _measured("fraction")] = Field(
        default=1.0, description="Multiplies the pipes' price: below 1 on a rack that exists, above 1 across a road."
    )


class SizeSpec(Section):
    """A size of pipe that is on offer."""

    bore: Annotated[float, Field(ge=3, le=5000), _measured("bore")] = Field(description="Inner diameter, mm.")
    price: Annotated[float, _NotNegative, _measured("pipe_price")] = Field(
        description="$ per m of route, for both pipes, laid."
    )
    loss: Annotated[float, Field(ge=0, le=100), _measured("pipe_loss")] = Field(
        description="Heat loss of each pipe, W/(m K)."
    )


class FluidSpec(Section):
    """A liquid, at the loop's mean temperature."""

    density: Annotated[float, Field(ge=100, le=20_000), _measured("density")] = Field(description="It is in kg/m3.")
    cp: Annotated[float, Field(ge=0.1, le=20), _measured("specific_heat")] = Field(
        description="Specific heat, kJ/(kg K)."
    )
    viscosity: Annotated[float, Field(ge=0.01, le=100_000), _measured("viscosity")] = Field(
        description="Dynamic viscosity, mPa s."
    )


class ElectricitySpec(Section):
    """What the loop's pumps run on."""

    price: Annotated[float, _NotNegative, _measured("price")] = Field(description="Price, $/(kW yr).")
    co2: Annotated[float, _NotNegative, _measured("co2")] | None = Field(
        default=None, description="Tonnes of CO2 per MWh."
    )


class AmbientSpec(Section):
    ambient: Annotated[float, Field(ge=-90, le=100), _measured("temperature")] = Field(
        default=10.0, description="The temperature around the pipes, degC."
    )


class LoopFigures(Section):
    h: Film = Field(description="Film coefficient, kW/(m2 K).")
    cost_per_fcp: Money | None = Field(default=None, description="Capital per kW/K of flow, $. Optional with routes.")
    dt_cont: Difference | None = Field(
        default=None, description="Its part of the minimum approach, K. Default: dt_min / 2."
    )
    t_min: Temperature | None = Field(default=None, description="Lowest temperature, degC.")
    t_max: Temperature | None = Field(default=None, description="Highest temperature, degC.")
    detour: Annotated[float, Field(ge=1, le=10), _measured("number")] = Field(
        default=1.3, description="Without routes, a pipe's length over the distance between two locations."
    )
    roughness: Annotated[float, _NotNegative, _measured("bore")] = Field(
        default=Park.roughness, description="Of the pipes' walls, mm."
    )
    fittings: Annotated[float, Field(ge=0, le=10), _measured("fraction")] = Field(
        default=Park.fittings, description="The share that bends and valves add to friction: 0.3 for 30 %."
    )
    plant_pressure_drop: Annotated[float, Field(ge=0, le=10_000), _measured("pressure")] = Field(
        default=Park.plant_pressure_drop, description="The drop through each plant, kPa."
    )
    pump_efficiency: Annotated[float, Field(ge=0.01, le=1), _measured("fraction")] = Field(
        default=Park.pump_efficiency, description="Of pump and motor together: 0.7 for 70 %."
    )
    max_velocity: Annotated[float, Field(ge=0.01, le=100), _measured("velocity")] = Field(
        default=Park.max_velocity, description="The highest velocity in a pipe, m/s."
    )


class LoopSpec(AmbientSpec, LoopFigures):
    """The fluid that carries heat between plants, and the pipes that it may flow in."""

    fluid: FluidSpec | Name | None = Field(
        default=None, description="water (the default), glycol, propylene_glycol, thermal_oil, or its figures."
    )
    routes: Annotated[list[RouteSpec], Field(max_length=MAX_ROUTES)] | TableName | None = None
    junctions: dict[str, JunctionSpec | Location | None] | list[Name] | None = Field(
        default=None, description="Needed only to give a junction a location, or a name that is like a plant's."
    )
    pipes: Annotated[dict[str, SizeSpec], Field(max_length=MAX_SIZES)] | TableName | None = Field(
        default=None, description="The sizes on offer. Default: DN25 to DN600, at prices that are a placeholder."
    )


class ConnectionSpec(Section):
    """Capital to join the loop: pipe_length * pipe_price + pump."""

    pipe_length: Annotated[float, _NotNegative, _measured("length")] = Field(default=0.0, description="m.")
    pipe_price: Money = Field(default=0.0, description="$ per m.")
    pump: Money = Field(default=0.0, description="$.")


class MatchSpec(Section):
    """Two that must not meet. Each is a stream, a utility or LOOP."""

    hot: Name = Field(description="The one that would give the heat.")
    cold: Name = Field(description="The one that would take the heat.")


class MeasuresSpec(Section):
    """The units of this file's plain numbers. Any number may also carry its own: `1.5 MW`."""

    temperature: Annotated[str, _unit_of("temperature")] | None = Field(default=None, description="degC, K or degF.")
    duty: Annotated[str, _unit_of("duty")] | None = Field(default=None, description="kW or MW.")
    fcp: Annotated[str, _unit_of("fcp")] | None = Field(
        default=None, description="Default: the duty's unit per degree."
    )
    h: Annotated[str, _unit_of("h")] | None = Field(default=None, description="kW/m2K or W/m2K.")
    area: Annotated[str, _unit_of("area")] | None = Field(default=None, description="m2 or ft2.")
    price: Annotated[str, _unit_of("price")] | None = Field(default=None, description="$/kW-yr or $/MWh.")
    mass_flow: Annotated[str, _unit_of("mass_flow")] | None = Field(default=None, description="kg/s, t/h or lb/h.")
    specific_heat: Annotated[str, _unit_of("specific_heat")] | None = Field(
        default=None, description="Of `cp`: kJ/kgK."
    )


class ShownSpec(Section):
    """The units in which results are shown. Those that are not named are as the case is typed, or follow the others."""

    temperature: Annotated[str, _unit_of("temperature")] | None = Field(default=None, description="degC, K or degF.")
    duty: Annotated[str, _unit_of("duty")] | None = Field(default=None, description="kW, MW, MMBtu/h or Gcal/h.")
    fcp: Annotated[str, _unit_of("fcp")] | None = Field(default=None, description="kW/K or Btu/(h F).")
    h: Annotated[str, _unit_of("h")] | None = Field(default=None, description="W/m2K or Btu/(h ft2 F).")
    area: Annotated[str, _unit_of("area")] | None = Field(default=None, description="m2 or ft2.")
    price: Annotated[str, _unit_of("price")] | None = Field(default=None, description="Of heat: $/MWh or $/MMBtu.")
    mass_flow: Annotated[str, _unit_of("mass_flow")] | None = Field(default=None, description="kg/s, t/h or lb/h.")
    length: Annotated[str, _unit_of("length")] | None = Field(default=None, description="m or ft.")


class PeriodSpec(Section):
    """A part of the year."""

    hours: Annotated[float, Field(ge=_SMALLEST, le=MAX_HOURS), _measured("number")] = Field(description="Hours a year.")
    down: Annotated[list[Name], _Listed] = Field(default=[], description="The plants that do not run.")


def _number_or_layout(value: object) -> float | str:
    if isinstance(value, str) and value.startswith(("layout ", STANDARD_PRICES)):
        return value
    return Measures().convert(value, "number")


class AssumedSpec(Section):
    """A placeholder. It stands until its figure differs from `was`, or this entry is deleted."""

    was: Annotated[float | str, BeforeValidator(_number_or_layout)] = Field(
        description="The value that was assumed, in the default units."
    )
    confirmed: bool = Field(default=False, description="For a default that counts as assumed even without its line.")


class PlantRules(Section):
    role: Annotated[Literal["source", "sink", "idle"], _Word] | None = Field(
        default=None, description="The only role that it may take. `idle` keeps it off every loop."
    )
    max_capital: Money | None = Field(default=None, description="Cap on its capital, $.")
    max_new_units: Annotated[int, Field(ge=0, le=10_000), _measured("number")] | None = Field(
        default=None, description="Cap on its new units, loop exchangers included."
    )
    max_changes: Annotated[int, Field(ge=0, le=10_000), _measured("number")] | None = Field(
        default=None, description="Cap on its new, moved and reordered units together."
    )


class PlantSpec(PlantRules):
    """One plant: its streams, utilities, existing network and rules."""

    streams: Annotated[dict[str, StreamSpec], Field(max_length=MAX_STREAMS)] | TableName | None = None
    utilities: Annotated[dict[str, UtilitySpec], Field(max_length=MAX_UTILITIES)] | TableName | None = None
    network: Annotated[dict[str, UnitSpec], Field(max_length=MAX_UNITS)] | TableName | None = None
    forbidden: list[MatchSpec] | None = None
    costs: CostsSpec | None = None
    connection: ConnectionSpec | None = None
    location: Location | None = Field(default=None, description="[x, y] in m. Beside routes, it serves only the map.")


class Heading(Section):
    format: FormatNumber = Field(default=FORMAT, description="File format.")
    name: Name | None = Field(default=None, description="The study's title.")
    currency: Annotated[Name, Field(max_length=12)] | None = Field(
        default=None, description="A code or a sign, to show."
    )
    operating_hours: Annotated[float, Field(ge=1, le=MAX_HOURS), _measured("number")] | None = Field(
        default=None, description="Hours a year, for prices per MWh and for CO2."
    )


class CaseSpec(Heading):
    """A case for hen-retrofit: a site's plants, their existing networks, its costs and its rules."""

    units: MeasuresSpec | None = None
    show_units: ShownSpec | Literal["SI", "US"] | None = None
    periods: Annotated[dict[str, PeriodSpec], Field(max_length=MAX_PERIODS)] | TableName | None = None
    design: DesignSpec | None = None
    costs: CostsSpec
    electricity: ElectricitySpec | None = None
    loop: LoopSpec | None = None
    streams: TableName | None = None
    utilities: dict[str, UtilitySpec] | TableName | None = None
    network: TableName | None = None
    plants: Annotated[dict[str, PlantSpec | None], Field(max_length=MAX_ZONES)] | None = None
    assumed: dict[str, AssumedSpec] | None = Field(
        default=None, description="The placeholders, each by the keys that lead to its figure, with dots between."
    )


# By a plant's section: the class of its entries, and their numbers that may be a map by period.
SPECS: dict[str, type[Section]] = {"streams": StreamSpec, "utilities": UtilitySpec, "network": UnitSpec}
BY_PERIOD = {
    "streams": ("t_in", "t_out", "fcp", "duty", "h", "mass_flow", "cp", "segments"),
    "utilities": ("t_in", "t_out", "price", "co2", "max_duty"),
    "network": ("duty", "hot_fraction", "cold_fraction", *MEASURED),
}


def widened(node: Any) -> Any:
    """A JSON Schema that also takes what YAML spells in several ways: names, and numbers with units."""
    if isinstance(node, list):
        return [widened(item) for item in node]
    if not isinstance(node, dict):
        return node
    node = {key: widened(value) for key, value in node.items() if key != "title"}
    if node.get("type") == "number":
        return node | {"type": ["number", "string"], "pattern": r"\d"}
    if node.get("type") == "string" and "enum" not in node:
        return node | {"type": ["string", "number"]}
    return node


def json_schema() -> dict[str, Any]:
    """For editors."""
    schema = widened(CaseSpec.model_json_schema())
    del schema["$defs"]["StreamSpec"]["required"]  # its segments may give them
    by_class = {SPECS[section].__name__: keys for section, keys in BY_PERIOD.items()}
    by_class |= {spec.__name__: tuple(spec.model_fields) for spec in (SegmentSpec, ElectricitySpec)}
    for name, keys in (by_class | {"LoopSpec": ("ambient",)}).items():
        fields = schema["$defs"][name]["properties"]
        for key in keys:
            either = [fields[key], {"type": "object", "additionalProperties": {"type": ["number", "string", "array"]}}]
            fields[key] = {"anyOf": either, "description": f"{fields[key]['description']} It may be a map by period."}
    accuracy = schema["$defs"]["CostsSpec"]["properties"]["accuracy"]
    end = {"type": ["number", "string"]}
    accuracy["anyOf"] = [
        {"type": "array", "items": end, "minItems": 2, "maxItems": 2},
        {"type": "object", "properties": {"low": end, "high": end}, "required": ["low", "high"]},
        {"type": ["string", "null"]},
    ]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "hen-retrofit case", **schema}
