"""Placeholders from the "Assumed:" comments of an imported case that is older than the `assumed` section."""

import re
from collections.abc import Iterator
from itertools import takewhile

from hen_retrofit.case.placeholders.figures import (
    Figures,
    Way,
    as_they_stand,
    figures_of,
    free_connections,
    holds,
    with_placeholders,
)
from hen_retrofit.model.site import Case, Placeholder

# A file that says this has a record. Without it, deleting the section would bring the comments back into force.
SUPERSEDED = "Only what the section `assumed` lists is still a placeholder."

_NUMBER = r"-?\d[\d,]*(?:\.\d+)?"
# The top-level key under which a sentence's figures stand, and the sentence. Each <field> is that field's value.
_SENTENCES = (
    ("plants", "a film coefficient of <h>"),
    ("plants", "utility price of <price>"),
    ("plants", "at <t_in> degC, as no table gives one"),
    ("design", "a minimum approach of <dt_min>"),
    ("operating_hours", "<operating_hours> operating hours"),
    ("costs", r"a unit of area A costs <fixed> \+ <area> A\^<area_exponent>"),
    ("costs", "a factor of <annualization_factor>"),
    ("costs", r"<bypass> \$ for a bypass and <reassignment>"),
    ("loop", r"a loop fluid with h = <h> kW/\(m2 K\) at <cost_per_fcp>"),
)
_RETURNS = {"condensing at the supply temperature": 0.0, "a return 5 K above the supply": 5.0}  # K


def opening_comments(text: str) -> list[str]:
    lines = takewhile(lambda line: line.startswith("#"), text.splitlines())
    return [line.lstrip("# ") for line in lines]


def assumptions_in_force(text: str) -> list[str]:
    """The assumptions that the file's opening comments state, unless a record has taken their place."""
    comments = " ".join(opening_comments(text))
    if SUPERSEDED in comments:
        return []
    return re.findall(r"Assumed: (.*?)(?= Assumed: | Note: | Units: |$)", comments)


def with_commented(case: Case, text: str) -> Case:
    """The case with a placeholder for each figure that is still what a comment says was assumed."""
    sentences = assumptions_in_force(text)
    if not sentences:
        return case
    figures = figures_of(case)
    found: list[Placeholder] = []
    for sentence in sentences:
        found += _stated_figures(sentence, figures)
        found += _return_temperatures(sentence, case)
        if sentence.startswith("a loop fluid"):  # the pipes were left out without a word
            found += as_they_stand(case, free_connections(case))
    return with_placeholders(case, found)


def _stated_figures(sentence: str, figures: Figures) -> Iterator[Placeholder]:
    for section, template in _SENTENCES:
        said = re.search(re.sub(r"<(\w+)>", lambda field: f"(?P{field[0]}{_NUMBER})", template), sentence)
        stated = said.groupdict() if said else {}
        for way, values in figures.items():
            if way[0] != section or way[-1] not in stated or not _is_meant(way, sentence):
                continue
            value = float(stated[way[-1]].replace(",", ""))
            if holds(values, value):
                yield Placeholder(way, value)
            elif way[-1] == "price" and holds(values, -value):  # steam raised was credited at the hot price
                yield Placeholder(way, -value)


def _return_temperatures(sentence: str, case: Case) -> Iterator[Placeholder]:
    rise = _RETURNS.get(sentence.partition(",")[0])
    if rise is None:
        return
    for plant in case.plants.values():
        for utility in plant.utilities.values():
            way = ("plants", plant.name, "utilities", utility.name, "t_out")
            if _is_meant(way, sentence) and holds([utility.t_out], utility.t_in + rise):
                yield Placeholder(way, utility.t_out)


def _is_meant(way: Way, sentence: str) -> bool:
    """A sentence names a few streams or utilities. Of many, it only counts the rows."""
    if way[0] != "plants" or re.search(r"\d rows\b|\brow \d", sentence):
        return True
    return bool(re.search(rf"(?:for|,|utility) {re.escape(way[3])}(?:[,.]| \(| at )", sentence))
