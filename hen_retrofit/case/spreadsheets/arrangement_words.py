"""What one cell of an exchanger list says about how its unit is built."""

import re
from enum import Enum, auto
from typing import NamedTuple

from hen_retrofit.case.spreadsheets.headers import reduced
from hen_retrofit.text import parse_number


class Topic(Enum):
    """What a column is about."""

    ARRANGEMENT = auto()  # each of its cells must name one
    TYPE = auto()  # a cell may name an arrangement, or something else, such as `Heater`
    IS_COCURRENT = auto()
    IS_COUNTER = auto()
    SHELLS = auto()
    PARALLEL_SHELLS = auto()
    SHELL_PASSES = auto()
    TUBE_PASSES = auto()
    FT = auto()
    OTHER = auto()


class Trait(Enum):
    TUBULAR = auto()  # shell-and-tube, whatever its passes
    EVEN_PASSES = auto()
    ONE_PASS = auto()
    PLATE = auto()  # or any other kind that is counter-current by its make
    COUNTER = auto()
    COCURRENT = auto()
    CORRECTED = auto()  # it is given an Ft below 1
    CALLED_COCURRENT = auto()  # in a remark, which may mean something else


class Statement(NamedTuple):
    traits: frozenset[Trait] = frozenset()
    shells: float | None = None  # the case's reader judges the number
    obstacle: str = ""  # why the cell cannot be taken


_TOPICS = {  # the first that is found in a header holds
    Topic.PARALLEL_SHELLS: r"shells?\b.*parallel|parallel.*shells",
    Topic.SHELL_PASSES: r"shell.*pass|pass.*shell ?side|passes \(?shell|passes per shell",
    Topic.TUBE_PASSES: r"\bpasses|tube ?pass",
    Topic.SHELLS: r"^(?!.*(?:area|diam|cost|weight|shellside))(?:.*shells|shell (?:count|qty|quantity))",
    Topic.FT: r"^f ?t?$|^ft? factor|\bft\b(?![)\]²2])|correction",
    Topic.IS_COCURRENT: r"^(?!.*counter).*(?:\bco[- ]?(?:current|flow)|\bconcurrent|parallel[- ]?flow)",
    Topic.IS_COUNTER: r"^counter[- ]?(?:current|flow)\??$",
    Topic.ARRANGEMENT: r"^(?:flow |exchanger )?arrangement$",
    Topic.OTHER: r"pressure|temp|date|rate|material",
    Topic.TYPE: r"arrang|config|type|kind|tema|flow|direction|pattern|construction|design|style|current",
}
_COCURRENT = r"(?i)\bco[- ]?(?:current|flow)|\bconcurrent|parallel[- ]?flow|gleichstrom"
_WORDS = {
    Trait.COCURRENT: rf"{_COCURRENT}|^co$",
    Trait.COUNTER: r"(?i)\bcounter|gegenstrom",
    Trait.PLATE: r"(?i)plate|\b[bg]?phe\b|double[- ]?pipe|hairpin|spiral",
    Trait.TUBULAR: r"(?i:^(?!.*plate).*shell|\bs ?[&+/] ?t\b|\bsthe\b|tema|u-tube|kettle)|\b[ABCDN][EK][LMNPSTUW]\b",
    Trait.EVEN_PASSES: r"(?i)multi-?pass",
}
_NOT_MODELLED = {
    r"(?i)cross[- ]?(?:flow|current)": "cross-flow is not modelled",
    r"\b[ABCDN][FGHJX][LMNPSTUW]\b": "of the TEMA shells only E and K are modelled",
    r"(?i)^(?:in )?parallel$": "that may mean co-current flow, or shells side by side",
}
_PASSES = re.compile(r"(?<![\d.:/-])\b([1-9]) ?[-–:/] ?(\d\d?)\b(?![.:/-]\d)")
_YES = ("yes", "y", "true", "x", "1")
_NO = ("no", "n", "false", "0")


def topic_of(header: str) -> Topic:
    text = header.lower().replace("_", " ").strip()
    if re.search("tube.*pass", text):
        return Topic.TUBE_PASSES
    return next((topic for topic, pattern in _TOPICS.items() if re.search(pattern, text)), Topic.OTHER)


def statement_of(topic: Topic, text: str) -> Statement:
    """Of a cell that is not blank."""
    if topic is Topic.OTHER:
        return _having(Trait.CALLED_COCURRENT) if re.search(_COCURRENT, text) else Statement()
    if topic is Topic.IS_COCURRENT and text.lower() in _YES:
        return _having(Trait.COCURRENT)
    if topic is Topic.IS_COUNTER and text.lower() in _NO:
        return Statement(obstacle="that does not say how it is arranged instead")
    if topic in (Topic.ARRANGEMENT, Topic.TYPE, Topic.IS_COCURRENT, Topic.IS_COUNTER):
        return _of_words(text, must_name_one=topic is Topic.ARRANGEMENT)
    if topic is Topic.TUBE_PASSES and _PASSES.fullmatch(text):
        return _of_words(text, must_name_one=True)
    try:
        number = parse_number(text, "," if "," in text else ".")
    except ValueError:
        wanted = "a number" if topic is Topic.FT else "a positive whole number"
        return Statement(obstacle=f"that is not {wanted}")
    return _of_number(topic, number)


def _having(trait: Trait) -> Statement:
    return Statement(frozenset({trait}))


def _of_words(text: str, must_name_one: bool) -> Statement:
    for pattern, reason in _NOT_MODELLED.items():
        if re.search(pattern, text):
            return Statement(obstacle=reason)
    said = Statement()
    if passes := _PASSES.search(text):
        said = _of_passes(int(passes[1]), int(passes[2]))
    elif count := re.search(r"(?i)(?<![\d.,-])(\d+) ?(?:x ?)?shells", text):
        said = Statement(shells=int(count[1]))
    traits = said.traits | {trait for trait, pattern in _WORDS.items() if re.search(pattern, text)}
    if must_name_one and not (traits or said.obstacle) and reduced(text) not in ("series", "inseries"):
        return Statement(obstacle="that is an unknown type")
    return said._replace(traits=traits)


def _of_passes(shell_passes: int, tube_passes: int) -> Statement:
    """A 2-4 unit works as two 1-2 shells in series."""
    if tube_passes == shell_passes:
        return _having(Trait.ONE_PASS)
    if not tube_passes or tube_passes % (2 * shell_passes):
        return Statement(obstacle="only an even number of tube passes in each shell is modelled")
    return Statement(frozenset({Trait.EVEN_PASSES}), shell_passes if shell_passes > 1 else None)


def _of_number(topic: Topic, number: float) -> Statement:
    if topic is Topic.SHELLS:
        return Statement(shells=number)
    if topic is Topic.TUBE_PASSES and number:
        return _of_passes(1, int(number)) if number.is_integer() else Statement(obstacle="that is no whole number")
    if number in (0, 1):
        return Statement()
    if topic is Topic.FT:
        return _having(Trait.CORRECTED)
    return Statement(obstacle="only shells in series, each with one shell pass, are modelled")
