"""A two-plant site whose loop retrofit can be worked by hand, and ways to vary it.

Every h is 1, so U is 0.5. The loop carries 300 kW at 10 kW/K, between 100 and 130 degC:

    A's loop exchanger   H 160 -> 130 against the loop 100 -> 130: 30 K, 20 m2, 1,000 + 100 * 20 = 3,000 $
    B's loop exchanger   the loop 130 -> 100 against C 60 -> 90:   40 K, 15 m2, 1,000 + 100 * 15 = 2,500 $
    fluid                50 * 10 = 500 $
    saving               300 * 10 + 300 * 100 - 0.1 * 6,000 = 32,400 $/yr
"""

from dataclasses import replace

from hen_retrofit.case.load import case_from_data
from hen_retrofit.model.design import Design, Strategy, unchanged
from hen_retrofit.model.site import LOOP, Role
from hen_retrofit.verifier.assess import assess
from tests.designs import changed, steady_loop, steady_unit

SAVING = 32_400


def stream(t_in, t_out, fcp=10):
    return {"t_in": t_in, "t_out": t_out, "fcp": fcp, "h": 1}


def existing(hot, cold, duty, stage=None, **more):
    return {"hot": hot, "cold": cold, "duty": duty, **({"stage": stage} if stage else {}), **more}


def plant(streams, network):
    utilities = {
        "Water": {"type": "cold", "t_in": 20, "t_out": 30, "h": 1, "price": 10},
        "Steam": {"type": "hot", "t_in": 250, "t_out": 250, "h": 1, "price": 100},
        "Oil": {"type": "hot", "t_in": 320, "t_out": 300, "h": 1, "price": 150},
    }
    return {"streams": streams, "utilities": utilities, "network": network}


def site(plants, **design):
    laws = {kind: {"fixed": 1000, "area": 100} for kind in ("exchanger", "heater", "cooler", "loop_exchanger")}
    piping = {"bypass": 70, "reassignment": 200, "split": 30, "reorder": 400}
    costs = {"annualization_factor": 0.1, "area_exponent": 1, **laws, **piping}
    loop = {"h": 1, "cost_per_fcp": 50}
    return case_from_data(
        {"format": 1, "name": "Test", "design": design, "costs": costs, "loop": loop, "plants": plants}
    )


def two_plants(source="A", sink="B", **design):
    giver = plant(
        {"H": stream(200, 100), "C": stream(50, 90)},
        {"E": existing("H", "C", 400, 1), "Cooler": existing("H", "Water", 600)},
    )
    taker = plant({"C": stream(60, 110)}, {"Heater": existing("Steam", "C", 500)})
    return site({source: giver, sink: taker}, **design)


def loop_design(source="A", sink="B"):
    units = (
        steady_unit(source, "H", "C", 1, 400.0, 1.0, 1.0, "E"),
        steady_unit(source, "H", LOOP, 2, 300.0, 1.0, 1.0),
        steady_unit(source, "H", "Water", None, 300.0, 1.0, None, "Cooler"),
        steady_unit(sink, LOOP, "C", 1, 300.0, 1.0, 1.0),
        steady_unit(sink, "Steam", "C", None, 200.0, None, 1.0, "Heater"),
    )
    loop = steady_loop(130.0, 100.0, {source: 10.0, sink: 10.0})
    return Design(Strategy.I, {source: Role.SOURCE, sink: Role.SINK}, SAVING, (loop,), units)


def as_today(case, strategy=Strategy.III):
    return unchanged(case, strategy, dict.fromkeys(case.plants, Role.IDLE))


def with_unit(design, which, **changes):
    """Change one unit, given by its index or by its equipment."""
    units = (changed(u, **changes) if which in (i, u.housed_in) else u for i, u in enumerate(design.units))
    return replace(design, units=tuple(units))


def with_plant(case, name, **changes):
    return replace(case, plants={**case.plants, name: replace(case.plants[name], **changes)})


def with_stream(case, name, which, **changes):
    streams = case.plants[name].streams
    return with_plant(case, name, streams={**streams, which: replace(streams[which], **changes)})


def locking(case, name, *locked):
    network = {key: replace(old, locked=key in locked) for key, old in case.plants[name].network.items()}
    return with_plant(case, name, network=network)


def kinds(case, design):
    return {fault.kind for fault in assess(case, design).faults}


def changes(case, design, action):
    plants = assess(case, design).plants.values()
    return [(change.subject, change.capital) for p in plants for change in p.changes if change.action is action]
