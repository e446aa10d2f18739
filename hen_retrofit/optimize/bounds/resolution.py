"""How finely the quick bound is worked out. Any resolution gives valid bounds, and a finer one gives lower bounds.

Work is counted in operations on array elements. That turns a time into a resolution without reading a clock, so the
same case always gets the same bounds.
"""

from dataclasses import dataclass

_OPERATIONS_PER_SECOND = 3e8
_SECONDS_FOR_THREE_PLANTS = 1.5
_GROWTH_PER_PLANT = 1.6  # of the usual time
_CORNERS = 40  # about as many duties as a table tries for each range of flows
_OPERATIONS_PER_CASCADE = 500_000  # what a table costs however small it is


@dataclass(frozen=True)
class Resolution:
    cells: int  # into which the range of the headers' temperatures is cut
    flow_ranges: int  # into which a plant's flow is cut
    heat_prices: int  # in a plant's table
    flow_prices: int  # in a plant's table
    loop_prices: int  # of the heat that passes from the sources to the sinks

    def operations(self, plant_count: int) -> float:
        """An estimate of the work: for the plants' tables, and for joining them at each pair of cells."""
        tables = 2 * plant_count * self.cells  # for each role, plant and cell
        per_table = self.flow_ranges * self.heat_prices * (self.flow_prices + _CORNERS) + _OPERATIONS_PER_CASCADE
        cell_pairs = self.cells * (self.cells + 1) / 2
        for_sets = 2 * self.flow_prices * (2 * 2**plant_count + 8 * plant_count)
        for_role_cases = 3 * 3**plant_count
        return tables * per_table + cell_pairs * self.loop_prices * (for_sets + for_role_cases)


_FINEST_FIRST = [
    Resolution(cells=96, flow_ranges=200, heat_prices=257, flow_prices=32, loop_prices=96),
    Resolution(cells=72, flow_ranges=160, heat_prices=193, flow_prices=28, loop_prices=64),
    Resolution(cells=56, flow_ranges=128, heat_prices=161, flow_prices=24, loop_prices=48),
    Resolution(cells=44, flow_ranges=96, heat_prices=129, flow_prices=20, loop_prices=40),
    Resolution(cells=32, flow_ranges=80, heat_prices=97, flow_prices=16, loop_prices=32),
    Resolution(cells=22, flow_ranges=64, heat_prices=65, flow_prices=12, loop_prices=24),
    Resolution(cells=14, flow_ranges=40, heat_prices=49, flow_prices=8, loop_prices=16),
    Resolution(cells=8, flow_ranges=24, heat_prices=33, flow_prices=5, loop_prices=12),
    Resolution(cells=4, flow_ranges=12, heat_prices=17, flow_prices=3, loop_prices=8),
]


def operations_allowed(plant_count: int, seconds: float) -> float:
    """The usual work for a site of this size, or what fits into the time if that is less."""
    usual_seconds = _SECONDS_FOR_THREE_PLANTS * _GROWTH_PER_PLANT ** (plant_count - 3)
    return min(usual_seconds, seconds) * _OPERATIONS_PER_SECOND


def finest_resolution(plant_count: int, operations: float) -> Resolution:
    """The finest that takes no more operations than this, or else the coarsest."""
    for resolution in _FINEST_FIRST:
        if resolution.operations(plant_count) <= operations:
            return resolution
    return _FINEST_FIRST[-1]
