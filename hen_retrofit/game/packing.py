"""What each coalition can save by taking parts that share no player."""

from collections.abc import Mapping


def best_packings(players: int, savings: Mapping[int, float]) -> tuple[list[float], list[tuple[int, ...]]]:
    """For each coalition mask, the most that disjoint parts in it save, and those parts. `savings` is by mask too."""
    values: list[float] = [0.0]
    chosen: list[tuple[int, ...]] = [()]
    for mask in range(1, 2**players):
        first = mask & -mask
        value, parts = values[mask ^ first], chosen[mask ^ first]  # its first player changes nothing
        part = mask
        while part:
            if part & first and part in savings and savings[part] + values[mask ^ part] > value:
                value, parts = savings[part] + values[mask ^ part], (part, *chosen[mask ^ part])
            part = (part - 1) & mask
        values.append(value)
        chosen.append(parts)
    return values, chosen
