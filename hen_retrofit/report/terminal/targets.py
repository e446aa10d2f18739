"""A site's energy targets, for the terminal and as JSON."""

from dataclasses import asdict
from typing import Any

from rich.console import Console

from hen_retrofit.model.shown import ShownUnits
from hen_retrofit.model.site import MAX_PLANTS, Role
from hen_retrofit.optimize.targets.site import PlantTarget, SiteTargets, excess
from hen_retrofit.report.digits import significant
from hen_retrofit.report.terminal.screen import table


def targets_data(targets: SiteTargets) -> dict[str, Any]:
    loop = targets.loop and asdict(targets.loop) | {"fcp": targets.loop.fcp}
    site = {
        name: (each := getattr(targets, name)) and asdict(each) for name in ("today", "alone", "with_loop", "direct")
    }
    site |= {"with_loop": None} if len(targets.plants) > MAX_PLANTS else {}
    return {
        "plants": {name: asdict(plant) for name, plant in targets.plants.items()},
        "site": site,
        "loop": loop,
        "periods": {name: targets_data(own) for name, own in targets.periods.items()},
    }


def _heat(duty: float | None, shown: ShownUnits) -> str:
    return "-" if duty is None else significant(shown.value(duty, "kW"))


def _beside(plant: PlantTarget, shown: ShownUnits) -> list[str]:
    hot, cold = (plant.today.hot, plant.today.cold) if plant.today else (None, None)
    return [_heat(duty, shown) for duty in (hot, plant.least.hot, cold, plant.least.cold, plant.to_recover)]


def print_targets(screen: Console, targets: SiteTargets, shown: ShownUnits, has_pipes: bool = False) -> None:
    for name, own in targets.periods.items():
        screen.print(f"\nIn {name}{'' if own.plants else ', every plant is down.'}", style="bold")
        if own.plants:
            _print_point(screen, own, shown)
    if targets.periods:
        screen.print("\nThe year, as means over its hours", style="bold")
    _print_point(screen, targets, shown)
    screen.print("\nTargets leave out what equipment costs. `henr solve` finds how much of them pays.")
    if has_pipes:
        screen.print(
            "They also leave out the pipes. Heat that these lose cools the sources and never reaches the sinks, so a "
            "loop can need less cooling than its target, and more heating."
        )


def _print_point(screen: Console, targets: SiteTargets, shown: ShownUnits) -> None:
    headers = "Heating\ntoday", "Least\nheating", "Cooling\ntoday", "Least\ncooling", "To recover\nin the plant"
    heat = shown.unit("kW")
    plants = table(f"Each plant alone, {heat}", "Plant", f"Pinch, {shown.unit('°C')}\n(shifted)", *headers)
    for name, plant in targets.plants.items():
        pinches = ", ".join(shown.figure(t, "°C", ".1f") for t in plant.pinches)
        plants.add_row(name, pinches or ("-" if targets.periods else "none"), *_beside(plant, shown))
    screen.print(plants)
    for name, plant in targets.plants.items():
        if plant.beats_target_by:
            screen.print(
                f"\n{name} uses {_heat(plant.beats_target_by, shown)} {heat} less heating than its target, as it runs "
                f"below the minimum approach in {', '.join(plant.below_minimum_approach)}. "
                "Lower `dt_min` to see what is left to recover."
            )
    if len(targets.plants) > 1:
        _print_site(screen, targets, shown)


def _print_site(screen: Console, targets: SiteTargets, shown: ShownUnits) -> None:
    site = table(f"The site, {shown.unit('kW')}", "", "Heating", "Cooling", "Recovered\nbetween plants")
    if today := targets.today:
        site.add_row("Today", _heat(today.hot, shown), _heat(today.cold, shown), "-")
    levels = {
        "Each plant at its best": targets.alone,
        **({"And one loop": targets.with_loop} if len(targets.plants) <= MAX_PLANTS else {}),
        "Direct, no fences": targets.direct,
    }
    for label, least in levels.items():
        duties = least.hot, least.cold, excess(targets.alone.hot, least.hot)
        site.add_row(label, *(_heat(duty, shown) for duty in duties))
    screen.print(site)
    if len(targets.plants) > MAX_PLANTS:
        screen.print(f"\nFor the loop's target, choose at most {MAX_PLANTS} plants with --plants A,B.")
    if targets.periods or len(targets.plants) > MAX_PLANTS:
        return
    if not (loop := targets.loop):
        screen.print("\nOnce each plant is at its best, no loop can carry heat between them.")
        return
    flow = f"{significant(shown.value(loop.fcp, 'kW/K'), 2)} {shown.unit('kW/K')}"
    headers = f"{shown.figure(loop.t_hot, '°C', '.1f')} and {shown.text(loop.t_cold, '°C', '.1f')}"
    screen.print(f"\nThe best loop runs between {headers}, with {flow}.")
    for role in (Role.SOURCE, Role.SINK):
        screen.print(f"{role.title()}s: {', '.join(name for name, own in loop.roles.items() if own is role)}")
