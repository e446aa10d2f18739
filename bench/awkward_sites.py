"""Small random sites as people type them: mixed units, decimals, temperatures that coincide, and odd sizes."""

import copy
from random import Random

from bench.greedy import Data, Network, is_hot
from bench.piped_sites import with_pipes
from bench.sites import site_of
from bench.small_sites import (
    small_plant,
    some,
    with_maintenance,
    with_operating_rules,
    with_plant_data,
    with_rules,
    with_shells,
)

_DEGREES = {"degF": (1.8, 32.0, 0), "degC": (1.0, 0.0, 1), "K": (1.0, 273.15, 2)}  # per K, at 0 degC, and decimals
_DUTIES = {"kW": 1.0, "MW": 1000.0, "Btu/h": 0.00029307107017, "Gcal/h": 1163.0}
_COST_LAWS = ("exchanger", "heater", "cooler", "loop_exchanger")


def awkward_site(seed: int, plain: bool = False, shells: bool = True, pipes: bool = False) -> Data:
    """Data for `case_from_data`: two or three plants, with the rules of `random_small_site`, some at their limits.

    A `plain` one has one operating point, firm targets, no standby, straight streams and no credit or cap.
    Its units are all counter-current, as are those of a site without `shells`.
    With `pipes`, some of the others have routes or locations.
    """
    rng = Random(f"awkward/{seed}")
    thermometer, mean = _Thermometer(rng), rng.choice(["exact", "chen"])
    levels = [(110, 260), (30, 170), (60, 220)][: rng.choice([2, 2, 2, 3])]
    plants = [small_plant(rng, _network(rng, thermometer, level), mean, phase_chance=0.0) for level in levels]
    site = with_rules(rng, site_of(f"Awkward site {seed}", plants), mean)
    site["design"] |= {"dt_min": thermometer.approach} | some(rng, 0.15, min_added_area=rng.choice([150, 600]))
    site["costs"] |= some(rng, 0.1, area_exponent=1.2, exchanger={"fixed": 0, "area": 400})
    site["costs"] |= some(rng, 0.4, loop_exchanger={"fixed": 10_000, "area": 380})
    site["loop"] |= some(rng, 0.5, cost_per_fcp=rng.choice([0, 100, 500, 500]))
    site["loop"] |= some(rng, 0.05, dt_cont=0)
    site = rescaled(site, rng.choice([1e-3, 1, 1, 1, 1e3]), rng.choice([1e-6, 1, 1, 1, 1e4]))
    site = _typed(site, thermometer, rng.choice(list(_DUTIES)))
    if plain:
        return site
    site = with_operating_rules(Random(f"operating/{seed}"), site)
    site = with_plant_data(Random(f"data/{seed}"), site)
    site = with_maintenance(Random(f"maintenance/{seed}"), site)
    if shells:
        site = with_shells(Random(f"shells/{seed}"), site)
    return with_pipes(Random(f"pipes/{seed}"), site) if pipes else site


class _Thermometer:
    """Temperatures that are round in one unit. Half of them are an earlier one, or a few half approaches from it."""

    def __init__(self, rng: Random) -> None:
        self.unit, self._rng = rng.choice(["degF", "degF", "degC", "degC", "K"]), rng
        self._factor, self._zero, self._decimals = _DEGREES[self.unit]
        self.approach = rng.choice([9, 15, 20, 25] if self.unit == "degF" else [2.2, 7.3, 10, 13.7]) / self._factor
        self._drawn: list[float] = []

    def draw(self, low: float, high: float) -> float:
        near = [t + k * self.approach for t in self._drawn for k in (-2, -1, 0, 0, 1, 2)]
        near = [t for t in near if low <= t <= high]
        t = self._rng.choice(near) if near and self._rng.random() < 0.5 else self._rng.uniform(low, high)
        self._drawn.append((self.reading(t) - self._zero) / self._factor)
        return self._drawn[-1]

    def reading(self, t: float) -> float:
        return round(t * self._factor + self._zero, self._decimals)

    def difference(self, kelvin: float) -> str:
        return f"{kelvin * self._factor:.10g} {self.unit}"


def _network(rng: Random, thermometer: _Thermometer, level: tuple[int, int]) -> Network:
    streams = {}
    for k in range(rng.randint(2, 4)):
        hot = k % 2 == (level[0] < 50)
        low = thermometer.draw(max(level[0], 55 if hot else 0), level[1] - 20)
        # Some change phase, and some people type that as a change of one degree.
        span = rng.choices([0.0, 1.0, None], [2, 1, 9])[0]
        high = thermometer.draw(low + 10, level[1]) if span is None else thermometer.draw(low + span, low + span)
        t_in, t_out = (high, low) if hot else (low, high)
        streams[f"{'H' if hot else 'C'}{k + 1}"] = {
            **{"type": "hot" if hot else "cold", "t_in": t_in, "t_out": t_out},
            **{"duty": 50.0 * rng.randint(5, 60), "h": round(rng.uniform(0.4, 3), 1)},
        }

    def utility(kind: str, inlet: tuple[int, int], change: int, price: int) -> Data:
        t_in = thermometer.draw(*inlet)
        t_out = thermometer.draw(t_in + change, t_in + change)
        return {"type": kind, "t_in": t_in, "t_out": t_out, "h": rng.choice([1, 4]), "price": price}

    utilities = {
        "CW": utility("cold", (10, 20), 10, 25),
        "Air": utility("cold", (30, 60), 15, rng.choice([0, 8])),
        "MP": utility("hot", (130, 220), 0, rng.choice([60, 180])),
        "HP": utility("hot", (300, 330), rng.choice([0, -20]), 300),
    }
    return Network(streams, utilities, 2, thermometer.approach * rng.choice([0.6, 1.0, 1.0, 1.4]))


def rescaled(site: Data, heat: float, money: float) -> Data:
    """The same site with its heat and its area times `heat`, and its money times `money`."""
    site = copy.deepcopy(site)

    def multiply(section: Data | None, factor: float, *keys: str) -> None:
        for key in section.keys() & keys if section else ():
            section[key] *= factor

    plants = site["plants"].values()
    multiply(site.get("design"), heat, "min_duty", "min_added_area")
    multiply(site.get("loop"), money / heat, "cost_per_fcp")
    for owner in (site, *plants):
        costs = owner.get("costs", {})
        multiply(costs, money, "bypass", "reassignment", "split", "reorder")
        for kind in costs.keys() & _COST_LAWS:
            costs[kind] = dict(costs[kind])
            multiply(costs[kind], money, "fixed", "per_shell")
            multiply(costs[kind], heat, "max_area")
            multiply(costs[kind], money / heat ** site["costs"]["area_exponent"], "area")
        for utility in owner.get("utilities", {}).values():
            multiply(utility, money / heat, "price")
    for plant in plants:
        multiply(plant, money, "max_capital")
        multiply(plant.get("connection"), money, "pipe_price", "pump")
        for entry in (*plant["streams"].values(), *plant["network"].values()):
            multiply(entry, heat, "fcp", "duty", "area")
    return site


def _typed(site: Data, thermometer: _Thermometer, duty_unit: str) -> Data:
    site["design"]["dt_min"] = thermometer.difference(thermometer.approach)
    for plant in site["plants"].values():
        for side in (*plant["streams"].values(), *plant["utilities"].values()):
            side["type"] = "hot" if is_hot(side) else "cold"
            for key in ("t_in", "t_out"):
                side[key] = f"{thermometer.reading(side[key])} {thermometer.unit}"
        for entry in (*plant["streams"].values(), *plant["network"].values()):
            entry["duty"] = f"{entry['duty'] / _DUTIES[duty_unit]:.9e} {duty_unit}"
    return site
