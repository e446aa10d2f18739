"""A bound for every role case, from prices on the loop's heat and flow in place of its balances.

The range of the headers' temperatures is cut into cells. With t_hot in one cell and t_cold in another, at any price,

    saving <= the most that the sinks gain if they buy heat + the most that the sources gain if they sell it

since a design that meets the balances loses nothing by those payments. So a role case's bound is the lowest such sum
over the prices, at the pair of cells where that is highest. Each plant's gain comes from `priced_plant.py`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hen_retrofit.model.design import Strategy
from hen_retrofit.model.site import Case, Role
from hen_retrofit.optimize.bounds.limits import header_range
from hen_retrofit.optimize.bounds.priced_plant import IMPOSSIBLE, PricedPlant
from hen_retrofit.optimize.bounds.prices import Prices, prices_to_try
from hen_retrofit.optimize.bounds.resolution import Resolution
from hen_retrofit.optimize.bounds.role_codes import NO_PLANTS, Indices, RoleSets, role_sets
from hen_retrofit.optimize.targets.cascade import Floats

_LARGEST_ARRAY = 500_000  # elements: cells are worked in batches that stay under this
_LEAST_SPAN = 1e-9  # K between headers whose cells touch, so that it can be divided by
_BY_STREAMS, _EVENLY = 0.6, 0.4  # the weights of two ways to place the cells' edges
_NO_DESIGN = IMPOSSIBLE / 1e6  # a bound below this has an impossible plant in it, whatever was added to that


class _HeaderReach(NamedTuple):
    """For each set of plants, the coldest header that they can make as sinks, and the hottest as sources."""

    coldest: Floats
    hottest: Floats


def priced_bounds(case: Case, strategy: Strategy, resolution: Resolution) -> Floats:
    """By role case code. It is -inf where no loop can run."""
    sets = role_sets(len(case.plants))
    bounds = np.full(3 ** len(case.plants), -np.inf)
    coldest, hottest = header_range(case, case.plants.values(), case.plants.values())
    if len(case.plants) < 2 or coldest >= hottest:
        return bounds
    edges = _cell_edges(case, coldest, hottest, resolution.cells)
    prices = prices_to_try(case, hottest - coldest, resolution)
    site = _PricedSite(case, strategy, edges, prices, resolution.flow_ranges)
    for hot_cell in range(resolution.cells):
        for by_cold_cell in site.bounds_at(hot_cell, sets):
            np.maximum(bounds, by_cold_cell.max(axis=1), out=bounds)
    lacks_a_side = (sets.sources == NO_PLANTS) | (sets.sinks == NO_PLANTS)
    bounds[lacks_a_side | (bounds < _NO_DESIGN) | _has_plant_out_of_reach(case, sets)] = -np.inf
    return bounds


class _PricedSite:
    """Every plant as a source and as a sink. Within a cell, a plant gets the header at the end that suits it best."""

    def __init__(self, case: Case, strategy: Strategy, edges: Floats, prices: Prices, flow_ranges: int) -> None:
        self._bottoms = edges[:-1]  # of each cell
        self._tops = edges[1:]
        self._prices = prices
        self._reach = _header_reach(case)
        plants = case.plants.values()
        self._sinks = [PricedPlant(case, strategy, plant, Role.SINK, prices, flow_ranges) for plant in plants]
        sources = [PricedPlant(case, strategy, plant, Role.SOURCE, prices, flow_ranges) for plant in plants]
        # Every hot cell meets the same cold cells, so the sources' tables are kept.
        self._source_tables = np.array([_tables(sources, t_cold) for t_cold in self._bottoms])

    def bounds_at(self, hot_cell: int, sets: RoleSets) -> Iterator[Floats]:
        """With t_hot in this cell, and t_cold in it or below: for each batch of cold cells, by code and cold cell."""
        sink_tables = _tables(self._sinks, self._tops[hot_cell])
        elements_per_cell = max(len(sets.sinks), 2 ** len(self._sinks) * len(self._prices.loop))
        batch = max(1, _LARGEST_ARRAY // elements_per_cell)
        for cold_cells in np.array_split(np.arange(hot_cell + 1), hot_cell // batch + 1):
            sink_gains = self._sink_gains(sink_tables, hot_cell, cold_cells)
            source_gains = self._source_gains(hot_cell, cold_cells)
            yield _at_lowest_price(sink_gains, source_gains, sets)

    def _sink_gains(self, tables: Floats, hot_cell: int, cold_cells: Indices) -> Floats:
        """By loop price, set of sinks and cold cell. The sinks pay the loop price for each kW."""
        paid = np.tile(self._prices.loop, (len(cold_cells), 1))
        same_in_each_cell = np.broadcast_to(tables, (len(cold_cells), *tables.shape))
        gains = _gains_of_sets(same_in_each_cell, self._prices, paid, self._least_span(hot_cell, cold_cells))
        cannot_cool_that_far = self._reach.coldest[:, None] > self._tops[cold_cells]
        gains[:, cannot_cool_that_far] = IMPOSSIBLE
        return gains

    def _source_gains(self, hot_cell: int, cold_cells: Indices) -> Floats:
        """By loop price, set of sources and cold cell.

        The sources get the loop price for each kW, and pay for the fluid and its pumping. F = Q / span, so a kW needs
        at least 1 / (the widest span) of flow.
        """
        widest_span = self._tops[hot_cell] - self._bottoms[cold_cells]
        paid = (self._prices.fluid + self._prices.pumping) / widest_span[:, None] - self._prices.loop
        tables = self._source_tables[cold_cells]
        gains = _gains_of_sets(tables, self._prices, paid, self._least_span(hot_cell, cold_cells))
        cannot_heat_that_far = self._reach.hottest < self._bottoms[hot_cell]
        gains[:, cannot_heat_that_far] = IMPOSSIBLE
        return gains

    def _least_span(self, hot_cell: int, cold_cells: Indices) -> Floats:
        return np.maximum(self._bottoms[hot_cell] - self._tops[cold_cells], _LEAST_SPAN)


def _tables(plants: list[PricedPlant], header: float) -> Floats:
    """By plant, heat price and flow price."""
    return np.array([plant.table(header) for plant in plants])


def _at_lowest_price(sink_gains: Floats, source_gains: Floats, sets: RoleSets) -> Floats:
    """min over the loop prices of (the sinks' gain + the sources' gain), by code and cold cell"""
    cell_count = sink_gains.shape[-1]
    lowest = np.full((len(sets.sinks), cell_count), np.inf)
    for of_sinks, of_sources in zip(sink_gains, source_gains, strict=True):
        together = of_sinks.take(sets.sinks, axis=0) + of_sources.take(sets.sources, axis=0)
        np.minimum(lowest, together, out=lowest)
    return lowest


def _gains_of_sets(tables: Floats, prices: Prices, paid: Floats, least_span: Floats) -> Floats:
    """The most that each set of plants gains if a kW costs it `paid`, by loop price, set and cell.

    `tables` are by cell, plant, heat price and flow price, and `paid` is by cell and loop price. A side's flow is at
    most Q / least_span. So it pays no more at any flow price, if its heat price falls by flow price / least_span.
    The flow price that leaves the least gain gives the bound.
    """
    plant_count = tables.shape[1]
    lowest = np.full((2**plant_count, *paid.shape), np.inf)
    by_set = np.zeros_like(lowest)
    for column, flow_price in enumerate(prices.flow):
        heat_price = paid - flow_price / least_span[:, None]
        is_off_the_table = heat_price < prices.heat[0]
        if is_off_the_table.all():
            break  # as it is at every higher flow price
        by_plant = _interpolated(tables[..., column], prices.heat, heat_price)
        by_set[NO_PLANTS] = np.where(is_off_the_table, np.inf, 0.0)  # every sum starts from this
        for plant in range(plant_count):
            # The sets whose last member is this plant are the sets before them, with the plant added.
            earlier = 2**plant
            np.add(by_set[:earlier], by_plant[..., plant], out=by_set[earlier : 2 * earlier])
        np.minimum(lowest, by_set, out=lowest)
    return np.ascontiguousarray(lowest.transpose(2, 0, 1))


def _interpolated(gains: Floats, grid: Floats, heat_price: Floats) -> Floats:
    """`gains` are by cell, plant and the grid's price, and `heat_price` by cell and loop price.

    The result is by cell, loop price and plant.

    A gain is convex in the heat price, so a chord never understates it. It does not rise with the price, so the
    grid's last value holds above the grid. Below the grid the result is no bound, and the caller must not use it.
    """
    place = np.interp(heat_price, grid, np.arange(len(grid)))
    lower = np.minimum(place, len(grid) - 2).astype(np.intp)
    weight = (place - lower)[..., None]
    cell = np.arange(len(gains))[:, None]
    return (1 - weight) * gains[cell, :, lower] + weight * gains[cell, :, lower + 1]


def _header_reach(case: Case) -> _HeaderReach:
    """By set of plants, as in role_codes.py: entry 0 is the empty set, and each plant doubles the arrays."""
    coldest = np.array([np.inf])
    hottest = np.array([-np.inf])
    for plant in case.plants.values():
        coldest_as_sink, hottest_as_source = header_range(case, [plant], [plant])
        coldest = np.append(coldest, np.minimum(coldest, coldest_as_sink))
        hottest = np.append(hottest, np.maximum(hottest, hottest_as_source))
    return _HeaderReach(coldest, hottest)


def _has_plant_out_of_reach(case: Case, sets: RoleSets) -> np.ndarray:
    """By code: the fluid can never be hot enough for one of its sinks, or cold enough for one of its sources.

    Without pipes the plants' own tables say so, as every plant then needs a part of the loop's duty.
    """
    out_of_reach = np.zeros(len(sets.sinks), bool)
    if case.loop.park is None:
        return out_of_reach
    [surroundings] = case.loop.park.surroundings
    reach = _header_reach(case)
    hottest_fluid = np.maximum(reach.hottest, surroundings.ambient)[sets.sources]
    coldest_fluid = np.minimum(reach.coldest, surroundings.ambient)[sets.sinks]
    for place in range(len(case.plants)):
        plant = 2**place  # as a set
        out_of_reach |= (sets.sinks & plant > 0) & (reach.coldest[plant] > hottest_fluid)
        out_of_reach |= (sets.sources & plant > 0) & (reach.hottest[plant] < coldest_fluid)
    return out_of_reach


def _cell_edges(case: Case, coldest: float, hottest: float, cells: int) -> Floats:
    """Rising, and closer together where more streams begin and end."""
    stream_ends = [coldest, hottest]
    for plant in case.plants.values():
        for stream in plant.streams.values():
            stream_ends += [t for t in (stream.t_in, stream.t_out) if coldest < t < hottest]
    shares = np.linspace(0.0, 1.0, cells + 1)
    even = coldest + shares * (hottest - coldest)
    return _BY_STREAMS * np.quantile(stream_ends, shares) + _EVENLY * even
