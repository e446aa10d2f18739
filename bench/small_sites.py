"""Small random sites in round numbers. Between them the seeds use every feature and rule of docs/model.md."""

import copy
from itertools import pairwise
from random import Random
from statistics import median

from bench.greedy import Match, duty_of, is_hot
from bench.piped_sites import with_pipes
from bench.sites import LEVELS, draw_network, plant_of, site_of
from hen_retrofit.case.load import case_from_data
from hen_retrofit.errors import InputError
from hen_retrofit.model.exchanger import clean_u, mean_difference
from hen_retrofit.model.site import Kind


def random_small_site(seed, shells=True, pipes=True):
    """Data for `case_from_data`: 2 or 3 plants of 2 to 4 streams. Without `shells`, every unit is counter-current.

    With `pipes`, some seeds have routes or locations.
    """
    rng = Random(f"small/{seed}")
    mean = rng.choice(["exact", "chen"])
    levels = [LEVELS["hot"], LEVELS["cool"], LEVELS["warm"]][: rng.choice([2, 2, 3])]
    rng.shuffle(levels)
    plants = [small_plant(rng, draw_network(rng, level, rng.randint(2, 4), stages=2), mean) for level in levels]
    site = with_rules(rng, site_of(f"Random site {seed}", plants), mean)
    site = with_maintenance(Random(f"small maintenance/{seed}"), site)
    if shells:
        site = with_shells(Random(f"small shells/{seed}"), site)
    return with_pipes(Random(f"small pipes/{seed}"), site) if pipes else site


def with_rules(rng, site, mean):
    site["design"] = {"lmtd": mean, "throttle_utilities": rng.random() < 0.5} | some(
        rng,
        0.35,
        dt_min=rng.choice([2, 5, 25, 30]),  # the last two hold approaches that were built at 14 K
        min_duty=rng.choice([30, 150, 400]),
        min_split_fraction=rng.choice([0.1, 0.35]),
        min_bypass_fraction=rng.choice([0.05, 0.2]),
        min_added_area=rng.choice([1, 20]),
    )
    site["design"] |= some(
        rng, 0.2, max_overshoot=rng.choice([0, 5, 20]), mid_stream_utilities=True, stages=rng.choice([2, 3])
    )
    site["costs"] |= some(rng, 0.3, split=rng.choice([2000, 20_000]), reorder=rng.choice([2000, 20_000]))
    site["costs"] |= some(rng, 0.15, area_exponent=rng.choice([0.6, 1.0]), bypass=0, reassignment=0)
    site["loop"] |= some(rng, 0.2, t_min=rng.choice([60, 100]), t_max=rng.choice([140, 200]), dt_cont=8)
    return site


def with_maintenance(rng, site):
    """For some seeds: a share for the site, another for one plant, and a range on the capital."""
    site["costs"] |= some(rng, 0.2, maintenance=rng.choice([0.02, "6 %"]), accuracy=["-10 %", "+20 %"])
    plant = rng.choice(list(site["plants"].values()))
    if own := some(rng, 0.1, maintenance=rng.choice([0, 0.1])):
        plant["costs"] = plant.get("costs", {}) | own
    return site


def some(rng, chance, **options):
    return {key: value for key, value in options.items() if rng.random() < chance}


def small_plant(rng, network, mean, phase_chance=0.25):
    if rng.random() < phase_chance:
        _change_phase(rng.choice(list(network.streams.values())))
    if rng.random() < 0.25:
        _add_mid_stream_utility(rng, network)
    for _ in range(rng.randint(1, 3)):
        network.grow(rng, split_chance=0.6)
    plant = plant_of(network, rng)
    units = plant["network"]
    for unit, (match, ends) in zip(units.values(), network.temperatures(network.duties).items(), strict=False):
        if rng.random() < 0.25:
            _foul(rng, unit, ends, network, mean)
        elif rng.random() < 0.35:
            _bypass(rng, unit, match, ends, network)
    if rng.random() < 0.2:
        _share_last_heater(units)
    if rng.random() < 0.6:
        del plant["connection"]
    _add_rules(rng, plant)
    return plant


def _change_phase(stream):
    stream.update(type="hot" if is_hot(stream) else "cold", duty=duty_of(stream))
    stream["t_in"] = stream["t_out"] = (stream["t_in"] + stream["t_out"]) // 2
    del stream["fcp"]


def _add_mid_stream_utility(rng, network):
    name, stage = rng.choice(list(network.streams)), rng.randint(1, 2)
    match = Match(name, "CW", stage) if is_hot(network.streams[name]) else Match(rng.choice(["MP", "HP"]), name, stage)
    if duty := network.fitting_duty(match, rng):
        network.duties[match] = float(int(0.6 * duty))


def _foul(rng, unit, ends, network, mean):
    hot_in, hot_out, cold_in, cold_out = ends
    sides = {**network.streams, **network.utilities}
    u = rng.uniform(0.5, 0.95) * clean_u(sides[unit["hot"]]["h"], sides[unit["cold"]]["h"])
    unit["area"] = round(unit["duty"] / (u * mean_difference(hot_in - cold_out, hot_out - cold_in, mean)), 2)


def _bypass(rng, unit, match, ends, network):
    """Narrow one branch, if the unit is alone on it and its outlet still does not cross."""
    hot_in, hot_out, cold_in, cold_out = ends
    side, fraction = rng.choice(["hot", "cold"]), rng.choice([0.7, 0.85, 0.97])
    change = hot_in - hot_out if side == "hot" else cold_out - cold_in
    alone = sum(unit[side] in other and other.stage == match.stage for other in network.duties) == 1
    if unit[side] in network.streams and change and alone and hot_in - cold_in - change / fraction > 2:
        unit[f"{side}_fraction"] = fraction


def _share_last_heater(units):
    """Put a second utility in parallel with one at a stream's end."""
    for unit in list(units.values()):
        if "stage" not in unit and unit["hot"] in ("LP", "MP"):
            part = float(int(0.3 * unit["duty"]))
            unit["duty"] = round(unit["duty"] - part, 6)
            units[f"E{len(units) + 1}"] = unit | {"hot": "HP", "duty": part}
            return


def _add_rules(rng, plant):
    streams = plant["streams"]
    rng.choice(list(plant["network"].values())).update(some(rng, 0.2, locked=True))
    rng.choice(list(streams.values())).update(some(rng, 0.12, locked=True))
    rng.choice(list(streams.values())).update(some(rng, 0.15, max_overshoot=2, dt_cont=rng.choice([1, 12])))
    rng.choice(list(plant["utilities"].values())).update(some(rng, 0.15, dt_cont=2, co2=0.2))
    sides = streams | plant["utilities"]
    hots, colds = (["LOOP", *(name for name, s in sides.items() if is_hot(s) == hot)] for hot in (True, False))
    pairs = [{"hot": hot, "cold": cold} for hot in hots for cold in colds if hot in streams or cold in streams]
    plant |= some(rng, 0.25, forbidden=rng.sample(pairs, 3))
    plant |= some(
        rng,
        0.15,
        role=rng.choice(["source", "sink", "source", "sink", "idle"]),
        max_capital=rng.choice([0, 80_000, 200_000, 400_000]),
        max_new_units=rng.choice([0, 1, 1, 2]),
        costs={"annualization_factor": 0.25, "loop_exchanger": {"fixed": 10_000}, "bypass": 500},
    )


def with_periods(rng, site):
    """Periods in which loads shrink, streams go off, prices change and a plant may be down."""
    names = ["winter", "summer", "spring"][: rng.choice([2, 2, 3])]
    site["periods"] = {name: {"hours": rng.choice([500, 2000, 2900])} for name in names}
    site.pop("operating_hours", None)
    site["periods"][names[-1]] |= some(rng, 0.5, down=[rng.choice(list(site["plants"]))])
    for plant in site["plants"].values():
        units, loads = plant["network"].values(), {name: rng.choice([1, 1, 0.8, 0.4]) for name in names}
        for name, stream in plant["streams"].items():
            own = [unit for unit in units if name in (unit["hot"], unit["cold"])]
            load = loads
            if all({unit["hot"], unit["cold"]} & plant["utilities"].keys() for unit in own):
                load = {period: rng.choice([1, 0.5, 1.2, 1 if period == names[0] else 0]) for period in names}
            for entry in [stream, *own]:
                for key in (key for key in ("fcp", "duty") if isinstance(entry.get(key), str | int | float)):
                    number, _, unit = str(entry[key]).partition(" ")
                    entry[key] = {period: f"{float(number) * load[period]!r} {unit}".strip() for period in names}
        utility = rng.choice(list(plant["utilities"].values()))
        utility["price"] = {name: utility["price"] * rng.choice([1, 0.5, 2]) for name in names}
    return site


def with_operating_rules(rng, site):
    """For half the seeds, some of: periods, soft targets and standby."""
    if rng.random() < 0.5:
        return site
    site = copy.deepcopy(site)
    for plant in site["plants"].values():
        rng.choice(list(plant["streams"].values())).update(some(rng, 0.35, soft=True))
    site["design"] |= some(rng, 0.35, standby=True)
    return with_periods(rng, site) if rng.random() < 0.6 else site


def _loads(site):
    try:
        case_from_data(site)
    except InputError:
        return False
    return True


def with_shells(rng, site):
    """For half the seeds: shell laws, frames, and existing units that are shell-and-tube or co-current."""
    if rng.random() < 0.5:
        return site
    site = copy.deepcopy(site)
    costs = site["costs"]
    # Sizes and prices follow the site's own, as it may have been rescaled.
    usual_area = median(old.area for plant in case_from_data(site).plants.values() for old in plant.network.values())
    usual_price = costs["heater"]["fixed"]
    for kind in Kind:
        shell_type = some(rng, 0.8 if kind is Kind.LOOP_EXCHANGER else 0.5, type="shell")
        costs[kind.value] = costs[kind.value] | shell_type | _shell_prices(rng, usual_area, usual_price)
    if rng.random() < 0.3:
        costs["added_area"] = costs.get("added_area", {}) | _shell_prices(rng, usual_area, usual_price)
    site["design"] |= some(rng, 0.25, min_ft=rng.choice([0, 0.6, 0.9, 0.97]), max_shells=rng.choice([1, 2, 4]))
    for plant in site["plants"].values():
        for name in plant["network"]:
            _rebuild(rng, site, plant["network"], name)
    return site


def _shell_prices(rng, usual_area, usual_price):
    per_shell = usual_price * rng.choice([0.05, 0.3, 1])
    max_area = usual_area * rng.choice([0.3, 1, 4])
    return some(rng, 0.5, per_shell=per_shell, max_area=max_area)


def _rebuild(rng, site, units, name):
    """Some units become co-current, and more shell-and-tube. One that could not do its duty so is left as it is."""
    shell_unit = {"type": "shell", "shells": rng.choice([1, 1, 2, 3])}
    construction = rng.choices([{}, {"type": "cocurrent"}, shell_unit], [3, 2, 5])[0]
    unit = units[name]
    units[name] = unit | construction
    if construction and not _loads(site):
        units[name] = unit


def with_plant_data(rng, site):
    """For some seeds: segments, a credit, and caps and prices of their own. What would cross today is left straight."""
    for plant in site["plants"].values() if rng.random() < 0.4 else ():
        for name, stream in list(plant["streams"].items()):
            if rng.random() < 0.5 and stream["t_in"] != stream["t_out"]:
                plant["streams"][name] = _bent(rng, stream)
                if not _loads(site):
                    plant["streams"][name] = stream
    for plant in site["plants"].values() if rng.random() < 0.3 else ():
        utilities, duty = plant["utilities"], rng.choice(list(plant["streams"].values())).get("duty", "0")
        cheapest = min(_least(utility["price"]) for utility in utilities.values() if utility["type"] == "hot")
        level = dict.fromkeys(("t_in", "t_out"), rng.choice([70, 110, 150]))
        utilities["Raised"] = {"type": "cold", **level, "h": 4, "price": -rng.choice([0.3, 0.9, 1]) * cheapest}
        for utility in (utilities["Raised"], rng.choice(list(utilities.values()))):
            utility |= some(rng, 0.5 * isinstance(duty, str), max_duty=_times(duty, rng.choice([0.2, 0.6])))
    site["design"] |= some(rng, 0.15, max_added_area=rng.choice([0, 0.2, 1]))
    law = {key: price * rng.choice([0, 0.3, 2]) for key, price in site["costs"]["heater"].items()}
    site["costs"] |= some(rng, 0.15, added_area=law)
    rng.choice(list(site["plants"].values())).update(some(rng, 0.15, max_changes=rng.choice([0, 1, 2, 3])))
    return site


def _least(value):
    return min(value.values()) if isinstance(value, dict) else value


def _times(amount, factor):
    if isinstance(amount, dict):
        return {period: _times(own, factor) for period, own in amount.items()}
    number, _, unit = amount.partition(" ")
    return f"{float(number) * factor!r} {unit}"


def _bent(rng, stream):
    """The same ends and duty in two to four segments, of which some stay at one temperature."""
    (t_in, unit), (t_out, _) = stream["t_in"].split(), stream["t_out"].split()
    shares = [0, *sorted(rng.choice([0, 0.3, 0.5, 0.5, 0.8, 1]) for _ in range(rng.randint(1, 3))), 1]
    ends = [f"{float(t_in) + (float(t_out) - float(t_in)) * share:.4f} {unit}" for share in shares]
    weights = [rng.uniform(0.2, 1) for _ in ends[1:]]
    segments = [
        {"t_in": a, "t_out": b, "duty": _times(stream["duty"], w / sum(weights)), "h": rng.choice([0.2, 1, 5])}
        for (a, b), w in zip(pairwise(ends), weights, strict=True)
    ]
    return {key: value for key, value in stream.items() if key != "duty"} | {"segments": segments}
