"""Recognising a column by its header, in the spellings that engineers and other programs use."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

from hen_retrofit.case.findings import folded
from hen_retrofit.case.units import is_currency, is_unit, quantities_of


def _temperature(ends: str) -> str:
    forms = ("{}", "t{}", "{}t", "{}temp", "temp{}", "{}temperature", "temperature{}")
    return " ".join(form.format(end) for end in ends.split() for form in forms)


def _measured(side: str, end: str) -> str:
    ends = {"in": ("in", "inlet", "supply"), "out": ("out", "outlet", "target")}[end]
    forms = ("{0}{1}", "{2}{0}{1}", "{0}{2}{1}", "{0}{1}{2}", "{2}{1}{0}", "{1}{2}{0}")
    words = product((side, f"{side}side", f"{side}stream", f"{side}fluid"), ends, ("t", "temp", "temperature"))
    return " ".join([f"t{side[0]}{end} t{side[0]}{end[0]}", *(form.format(*each) for each in words for form in forms)])


def _side(side: str) -> str:
    ends = ("", "stream", "side", "fluid", "medium", "name", "streamname", "sidestream", "sidefluid", "sidename")
    return " ".join(side + end for end in ends)


def _contribution() -> str:
    starts = "dt deltat dtmin deltatmin approach temp temperature tempdiff tempdifference temperaturedifference"
    words = product(starts.split(), ("cont", "contr", "contrib", "contribution"))
    return " ".join([*map("".join, words), "dtmin2 deltatmin2 tshift dtshift tempshift temperatureshift"])


_APPROACHES = "minimumapproachtemperature minimumtemperatureapproach minimumtemperaturedifference"

# Field -> its quantity (None for text) and its headers, as `reduced` spells them.
_FIELDS: dict[str, tuple[str | None, str]] = {
    "plant": (None, "plant plantname zone zonename processzone process subsystem processunit factory"),
    "name": (None, "name stream streamname utility utilityname exchanger heatexchanger exchangername unitname hx"),
    "tag": (None, "tag id streamid streamtag label unitid exchangerid equipment equipmenttag tagno item"),
    "unit": (None, "unit units uom"),  # a name, a group or a unit of measure: its cells tell which
    "group": (None, "section site department facility building company plantarea processarea plantsection"),
    "description": (None, "description streamdescription service medium fluid"),
    "number": (None, "number no nr index streamno streamnumber"),
    "type": (None, "type streamtype utilitytype designation kind hotcold hotorcold"),
    "t_in": ("temperature", "ts ti t1 tsup " + _temperature("in inlet input supply start source initial")),
    "t_out": ("temperature", "tt to t2 ttar " + _temperature("out outlet output target end return final")),
    "shifted_in": ("temperature", ""),  # beside real temperatures
    "shifted_out": ("temperature", ""),
    "fcp": ("fcp", "cp mcp fcp wcp flowheatcapacity heatcapacityflow heatcapacityflowrate heatcapacityrate"),
    "duty": ("duty", "duty heatduty q qdot dh deltah load heatload heatflow enthalpy enthalpychange"),
    "h": ("h", "h htc alpha α film filmcoefficient filmcoeff heattransfercoefficient heattransfercoeff"),
    "mass_flow": ("mass_flow", "m mdot massflow massflowrate"),
    "flow": ("mass_flow", "flow flowrate"),  # of mass, unless its unit says otherwise
    "cp": ("specific_heat", "specificheat specificheatcapacity cpspec"),
    "latent_heat": ("latent_heat", "latentheat latent heatofvaporization heatofvaporisation hvap dhvap"),
    "path": (None, "path flowpath"),
    "max_duty": ("duty", "maxduty maximumduty maxload maximumload"),
    "dt_min": ("difference", "dtmin deltatmin minimumapproach minapproach emat " + _APPROACHES),
    "active": (None, "active enabled include included inservice"),
    "start_time": ("time", "starttime timestart timeon begintime"),
    "end_time": ("time", "endtime timeend timeoff stoptime finishtime duration"),
    "dt_cont": ("difference", _contribution()),
    "max_overshoot": ("difference", "maxovershoot overshoot"),
    "max_added_area": ("fraction", "maxaddedarea maximumaddedarea"),
    "price": ("price", "price cost streamcost utilitycost utilityprice unitprice"),
    "co2": ("co2", "co2 co2e co2factor emissions emissionfactor"),
    "soft": (None, "soft softtarget"),
    "period": (None, "period periodname season operatingcase"),
    "hours": ("number", "hours operatinghours hoursperyear hoursayear"),
    "down": (None, "down plantsdown"),
    "locked": (None, "locked lock"),
    "hot": (None, _side("hot")),
    "cold": (None, _side("cold")),
    **{f"{s}_{end}": ("temperature", _measured(s, end)) for s in ("hot", "cold") for end in ("in", "out")},
    "stage": ("number", "stage"),
    "area": ("area", "area a surface surfacearea heattransferarea"),
    "arrangement": (None, ""),  # these two have many headers, which arrangement_words.py knows
    "shells": (None, ""),
    "hot_fraction": ("fraction", "hotfraction hotsplit"),
    "cold_fraction": ("fraction", "coldfraction coldsplit"),
    "fixed_cost": ("number", "hxunitcost"),
    "area_cost": ("number", "hxareacoefficient"),
    "area_exponent": ("number", "hxareaexponent"),
}
QUANTITY = {field: quantity for field, (quantity, _) in _FIELDS.items()}
_BY_HEADER = {header: field for field, (_, headers) in _FIELDS.items() for header in headers.split()}
# Headers whose unit says which of several things they are.
_OTHERWISE = {"h": ("duty",), "fcp": ("cp",), "flow": ("fcp", "duty"), "t_in": ("start_time",), "t_out": ("end_time",)}
IGNORE = "ignore"
_INTERNAL = ("unit", "group", "flow", "shifted_in", "shifted_out")
MAPPABLE = [*(field for field in _FIELDS if field not in _INTERNAL), IGNORE]
QUANTITY[IGNORE] = None

_CUT = re.compile(r"[\s_,/(\[°]|(?<=\w)%|$")  # where a header's name may end
_SHIFTED = re.compile(r"(?<!\*)\*(?!\*)(?![^(\[]*[)\]])|[(\[]?(?<![a-z])shifted(?![a-z])[)\]]?", re.IGNORECASE)
_SHIFTED_SYMBOLS = {"SS": "Ts", "ST": "Tt"}  # as Kemp writes them

Told = Mapping[str, str]  # the user's own field for a header


@dataclass(frozen=True)
class Header:
    field: str
    header: str
    unit: str = ""
    told: bool = False  # the user said what it is
    is_shifted: bool = False  # as `Ts*` may be
    period: str = ""  # of `CP winter`

    def with_unit(self, text: str) -> "Header | None":
        """This column in the unit `text`, or None if it cannot have that unit."""
        for field in (self.field, *_OTHERWISE.get(self.field, ())):
            for unit in (text, text.replace("_", " "), text.replace("_", "/")):
                if (quantity := QUANTITY[field]) and is_unit(unit, quantity):
                    return replace(self, field=field, unit=unit)
        return None


def reduced(text: str) -> str:
    """Letters and digits only. A delta is a d, also where a code page has turned it into a question mark."""
    text = re.sub(r"[δ∆]|^\?", "d", unicodedata.normalize("NFKD", text).casefold())
    return "".join(filter(str.isalnum, text))


@lru_cache(maxsize=4096)
def recognise(header: str) -> Header | None:
    """The column that `Ts`, `Supply temp (°C)`, `CP, kW/K` or `fcp_kW_K` heads."""
    if len(header) > 80:
        return None
    plain = _SHIFTED.sub("", re.sub(r"^S[ST]\b", lambda symbol: _SHIFTED_SYMBOLS[symbol[0]], header)).strip(" _,")
    if plain != header.strip(" _,") and (column := _by_name(plain)) and column.field in ("t_in", "t_out"):
        return replace(column, header=header, is_shifted=True)
    return _by_name(header)


def _by_name(header: str) -> Header | None:
    cuts = [found.start() for found in _CUT.finditer(header)]
    for cut in reversed(cuts):
        # `reduced` drops the signs that are units by themselves.
        if not (field := _BY_HEADER.get(reduced(header[:cut]))) or re.search(r"\w.*[$€£¥₹%]", header[:cut]):
            continue
        rest = _rest(header, cut)
        unit = _unbracketed(rest)
        column = Header(field, header)
        if is_currency(unit):
            return Header(field, header, unit * (field == "price"))
        if not re.search(r"[\w%]", unit) or _BY_HEADER.get(reduced(unit)) == field:
            return column
        if found := column.with_unit(unit) or column.with_unit(unit.lstrip("/ ")) or _after_symbol(column, rest):
            return found
        if unit != rest:  # in brackets, so it is meant as the unit: its reader will say that it is not known
            return Header(field, header, unit if QUANTITY[field] else "")
    return None


def _rest(header: str, cut: int) -> str:
    return re.sub(r"^in\s", "", header[cut:].lstrip(" _,").strip())


def _unbracketed(text: str) -> str:
    return text[1:-1].strip() if text[:1] in ("(", "[") and text[-1] in ")]" else text


def unit_in(header: str) -> str:
    """The known unit that ends a header, whatever its name. Empty if there is none."""
    for cut in _CUT.finditer(header[:200]):
        unit = _unbracketed(_rest(header, cut.start()))
        for spelled in (unit, unit.replace("_", "/")):
            if quantities_of(spelled):
                return spelled
    return ""


def _after_symbol(column: Header, rest: str) -> Header | None:
    """`Supply temperature Ts (K)` names its column twice."""
    again = recognise(re.sub(r"^\((\w+)\)", r"\1", rest)) if rest != column.header else None
    return Header(again.field, column.header, again.unit) if again and again.field == column.field else None


def as_told(header: str, told: Told) -> Header | None:
    """The user may name a column with its unit or without."""
    label, unit = parts.groups() if (parts := re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", header)) else (header, "")
    for name, field in told.items():
        if folded(name) in (folded(header), folded(label)):
            own = (known := recognise(header)) and known.unit
            return Header(field, header, (unit or own or unit_in(header)) if QUANTITY[field] else "", told=True)
    return None
