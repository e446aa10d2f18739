"""Which role cases of a large site are worth a search, out of far more than could have one.

A case's saving falls short of its quick bound by about a fixed amount for each plant in each role. Those amounts are
fitted to the cases that have been searched, and give a forecast for all the others.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hen_retrofit.study.budget import effort, plant_size
from hen_retrofit.study.ledger import Ledger
from hen_retrofit.study.role_cases import Floats, Ints

FIRST_WORK = 0.06  # of a case's first run, for a plant of size 1
SIZE_EXPONENT = 1.3  # of the work, in the plants' size
REPEAT_EXPONENT = 0.7  # of the work, in the number of the run
SITE_SHARE = 0.45  # of the work, for the whole site's design

_RIDGE = 0.3  # so much does the first guess weigh against one searched case
_LEAST_DOUBT = 0.1  # of a plant's mean shortfall
_DOUBT_OF_A_REPEAT = 0.6  # of the forecast's, divided by the number of searches that the case has had
_GAIN_OF_A_REPEAT = 0.25  # of that doubt, for each plant beyond the first. A large loop needs several searches.
_SITE_THRIFT = 0.3  # the exponent of a case's work, in its merit for the whole site
_LOGISTIC_SCALE = 0.55  # of a logistic distribution whose standard deviation is 1


class Prospect(NamedTuple):
    code: int
    work: float  # as for one operating point


class Forecast(NamedTuple):
    """For some role cases: what a search would save, and the standard deviation of that."""

    saving: Floats
    doubt: Floats

    def gain_over(self, rival: Floats) -> Floats:
        """What a search may be expected to gain, if a worse design is simply not used."""
        scale = _LOGISTIC_SCALE * self.doubt
        return scale * np.logaddexp(0.0, (self.saving - rival) / scale)


def prospects(ledger: Ledger, work: float) -> list[Prospect]:
    """The cases that promise most for the whole site's design, and then those that do for the shares."""
    standing, cases = ledger.standing(), ledger.cases
    codes = ledger.open_models(standing)
    masks = cases.coalition[codes]
    others = (len(standing.value) - 1) ^ masks
    forecast = forecast_for(ledger, codes)
    works = np.minimum(_works(ledger, codes), work)
    # A large loop takes far more work, and would never have its turn if that counted in full.
    for_site = forecast.gain_over(standing.value[-1] - standing.value[others]) / works**_SITE_THRIFT
    # A design serves every coalition that has its plants. Of the Shapley value's orders, those are one in its size.
    for_shares = forecast.gain_over(standing.value[masks]) / cases.size[codes] / works

    chosen: dict[int, Prospect] = {}  # by coalition
    left = 0.0
    for merits, share in ((for_site, SITE_SHARE), (for_shares, 1 - SITE_SHARE)):
        left += share * work / effort(ledger.case)
        for index in np.argsort(-merits, kind="stable"):
            if left <= 0.0:
                break
            if masks[index] not in chosen:
                chosen[masks[index]] = Prospect(int(codes[index]), float(works[index]))
                left -= works[index]
    return list(chosen.values())


def forecast_for(ledger: Ledger, codes: Ints) -> Forecast:
    """A case that has been searched is expected to save a little more than its own design does."""
    standing, cases = ledger.standing(), ledger.cases
    alone = ledger.quick[ledger.twins.model[cases.singles]] - standing.saving[cases.singles]
    loops = np.array(sorted(code for code in ledger.designs if cases.size[code] > 1), dtype=np.int64)
    shortfalls = ledger.quick[loops] - np.array([ledger.designs[code][0].saving for code in loops.tolist()])
    guess = np.concatenate([alone, alone, [0.0, 0.0]])
    amounts, error = _fit(_features(ledger, loops), shortfalls, guess, np.sqrt(cases.size[loops]))
    error = max(error, _LEAST_DOUBT * float(alone.mean()), ledger.least_saving(cases.singles[0]))

    saving = ledger.quick[codes] - _shortfalls(ledger, codes, amounts)
    doubt = error * np.sqrt(cases.size[codes])
    searches = _searches(ledger, codes)
    for index in np.flatnonzero(searches):
        code = int(codes[index])
        if code in ledger.designs or cases.size[code] == 1:
            saving[index] = ledger.designs[code][0].saving if code in ledger.designs else 0.0
        else:  # no way was found to put all its plants on a loop
            saving[index] = min(saving[index], standing.saving[code]) - doubt[index]
        doubt[index] *= _DOUBT_OF_A_REPEAT / searches[index]
        saving[index] += _GAIN_OF_A_REPEAT * (cases.size[code] - 1) * doubt[index]
    return Forecast(saving, doubt)


def _columns(ledger: Ledger, codes: Ints) -> Iterator[Ints]:
    """Whether each plant is a source, and whether each is a sink. Then 1, and the number of pairs of plants."""
    cases = ledger.cases
    for members in (cases.sources[codes], cases.sinks[codes]):
        for plant in range(len(cases.names)):
            yield members >> plant & 1
    sizes = cases.size[codes]
    yield np.ones_like(sizes)
    yield sizes * (sizes - 1) // 2


def _features(ledger: Ledger, codes: Ints) -> Floats:
    return np.column_stack(list(_columns(ledger, codes))).astype(float)


def _shortfalls(ledger: Ledger, codes: Ints, amounts: Floats) -> Floats:
    """Column by column, as a table of half a million cases would be large. No saving passes its bound."""
    total = np.zeros(len(codes))
    for column, amount in zip(_columns(ledger, codes), amounts, strict=True):
        total += amount * column
    return np.maximum(total, 0.0)


def _fit(features: Floats, values: Floats, guess: Floats, spreads: Floats) -> tuple[Floats, float]:
    """Ridge regression towards the guess. Returns the amounts, and the error of a value whose spread is 1."""
    rows = features / spreads[:, None]
    misses = (values - features @ guess) / spreads
    change = np.linalg.solve(rows.T @ rows + _RIDGE * np.eye(len(guess)), rows.T @ misses)
    residuals = misses - rows @ change
    return guess + change, float(np.sqrt(np.mean(residuals**2))) if len(values) else 0.0


def _searches(ledger: Ledger, codes: Ints) -> Ints:
    counts = np.zeros(len(ledger.quick), np.int64)
    counts[list(ledger.searches)] = list(ledger.searches.values())
    return counts[codes]


def _works(ledger: Ledger, codes: Ints) -> Floats:
    sizes = np.zeros(len(codes))
    for index, plant in enumerate(ledger.case.plants.values()):
        sizes += plant_size(plant) * (ledger.cases.coalition[codes] >> index & 1)
    return FIRST_WORK * sizes**SIZE_EXPONENT * (1 + _searches(ledger, codes)) ** REPEAT_EXPONENT
