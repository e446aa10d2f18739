"""A plausible existing network, grown one match at a time by arithmetic alone."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from random import Random
from typing import Any, NamedTuple

Data = dict[str, Any]

_SMALLEST_SHARE = 0.08  # of a stream's duty: nobody builds a smaller unit
_DRAWS = 6  # the best of so few matches is good, but seldom the best there is


class Match(NamedTuple):
    hot: str
    cold: str
    stage: int


def is_hot(side: Data) -> bool:
    return side["type"] == "hot" if "type" in side else side["t_in"] > side["t_out"]


def duty_of(stream: Data) -> float:
    return stream["duty"] if "duty" in stream else round(stream["fcp"] * abs(stream["t_in"] - stream["t_out"]), 6)


@dataclass
class Network:
    """Units in stages, with isothermal mixing. A last heater or cooler takes what is left of each stream."""

    streams: Mapping[str, Data]
    utilities: Mapping[str, Data]
    stages: int
    approach: float
    duties: dict[Match, float] = field(default_factory=dict)

    def left(self, stream: str) -> float:
        used = sum(duty for match, duty in self.duties.items() if stream in (match.hot, match.cold))
        return round(duty_of(self.streams[stream]) - used, 6)

    def size(self) -> int:
        return len(self.duties) + sum(self.left(stream) > 0 for stream in self.streams)

    def grow(self, rng: Random, split_chance: float) -> bool:
        """Add one exchanger, if any fits."""
        hots, colds = ([name for name, s in self.streams.items() if is_hot(s) == hot] for hot in (True, False))
        matches = [Match(hot, cold, k) for hot in hots for cold in colds for k in range(1, self.stages + 1)]
        rng.shuffle(matches)
        splits, found = rng.random() < split_chance, {}
        for match in matches:
            if self._has_room(match, splits) and (duty := self.fitting_duty(match, rng)):
                found[match] = duty
                if len(found) == _DRAWS:
                    break
        if found:
            best = max(found, key=found.__getitem__)
            self.duties[best] = found[best]
        return bool(found)

    def fitting_duty(self, match: Match, rng: Random) -> float:
        """A duty for one more unit that keeps every approach, or 0."""
        streams = [name for name in (match.hot, match.cold) if name in self.streams]
        most = min(self.left(name) for name in streams)
        if most <= 0:
            return 0.0
        # Every approach is linear in the new duty.
        limit = 2 * most
        for idle, full in zip(self._approaches(match, 0.0), self._approaches(match, most), strict=True):
            if idle < self.approach - 1e-9:
                return 0.0
            if full < idle - 1e-9:
                limit = min(limit, most * (idle - self.approach) / (idle - full))
        finishes = limit >= most and len(streams) == 2 and rng.random() < 0.5
        duty = most if finishes else float(int(min(limit, most) * rng.uniform(0.6, 0.9)))
        for name in streams:
            smallest, rest = _SMALLEST_SHARE * duty_of(self.streams[name]), self.left(name) - duty
            if duty < smallest or 1e-6 < rest < smallest:
                return 0.0
        return duty

    def temperatures(self, duties: Mapping[Match, float]) -> dict[Match, tuple[float, float, float, float]]:
        """Each unit's hot inlet, hot outlet, cold inlet and cold outlet."""
        loads: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for match, duty in duties.items():
            loads[match.hot][match.stage] += duty
            loads[match.cold][match.stage] += duty
        ends = {(name, k): (u["t_in"], u["t_out"]) for name, u in self.utilities.items() for k in loads[name]}
        for name, stream in self.streams.items():
            temperature, per_kw = stream["t_in"], (stream["t_out"] - stream["t_in"]) / duty_of(stream)
            for stage in sorted(loads[name], reverse=not is_hot(stream)):
                ends[name, stage] = temperature, temperature + per_kw * loads[name][stage]
                temperature = ends[name, stage][1]
        return {match: (*ends[match.hot, match.stage], *ends[match.cold, match.stage]) for match in duties}

    def packed(self) -> dict[Match, int]:
        """Each unit's earliest stage that keeps the order, and the splits, on every stream."""
        stage = dict.fromkeys(self.duties, 1)
        neighbours = [(a, b) for a in stage for b in stage if {a.hot, a.cold} & {b.hot, b.cold} & self.streams.keys()]
        for _ in stage:
            for a, b in neighbours:
                if a.stage <= b.stage:
                    stage[b] = max(stage[b], stage[a] + (a.stage < b.stage))
        return stage

    def units(self, rng: Random) -> dict[str, Data]:
        """The case file's `network`: the units in stages, in the order of `duties`, and then those at the ends."""
        stages = self.packed()
        units = [{"hot": m.hot, "cold": m.cold, "stage": stages[m], "duty": duty} for m, duty in self.duties.items()]
        for name, stream in self.streams.items():
            if (duty := self.left(name)) > 0:
                utility = self._utility_for(stream, rng)
                hot, cold = (name, utility) if is_hot(stream) else (utility, name)
                units.append({"hot": hot, "cold": cold, "duty": duty})
        return {f"E{number}": unit for number, unit in enumerate(units, 1)}

    def _has_room(self, match: Match, splits: bool) -> bool:
        if any((match.hot, match.cold) == (other.hot, other.cold) for other in self.duties):
            return False
        beside = Counter(name for other in self.duties if other.stage == match.stage for name in other[:2])
        return beside[match.hot] + beside[match.cold] <= splits

    def _approaches(self, match: Match, duty: float) -> Iterator[float]:
        for hot_in, hot_out, cold_in, cold_out in self.temperatures({**self.duties, match: duty}).values():
            yield hot_in - cold_out
            yield hot_out - cold_in

    def _utility_for(self, stream: Data, rng: Random) -> str:
        """The cheapest that reaches the target; now and then the next, as where no better header was near."""
        sign = 1 if is_hot(stream) else -1
        able = [
            name
            for name, utility in self.utilities.items()
            if is_hot(utility) != is_hot(stream) and sign * (stream["t_out"] - utility["t_out"]) >= self.approach
        ]
        able.sort(key=lambda name: self.utilities[name]["price"])
        return able[len(able) > 1 and rng.random() < 0.15]
