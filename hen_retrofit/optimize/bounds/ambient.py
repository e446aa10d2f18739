"""The pipes' exchange of heat with their surroundings, as two more utilities beside a loop that loses nothing.

Take a design with the flow F, whose pipes lose L kW in some places and gain G kW in others. Move its headers to

    t_hot - (the gain on the sources' side) / F        and        t_cold + (the loss on the sinks' side) / F

A loop with no loss between these carries Q = (what the sources give) - L = (what the sinks take) - G. Each plant can
exchange its part of Q at temperatures that suit it at least as well as the real ones. The sources' other L kW go to
fluid that is no colder than the coldest in the loop, and the sinks' other G kW come from fluid no hotter than the
hottest. If Q is not positive, all the heat is of those two kinds. So a plant's part of Q may be nothing.

The quick bound charges the plants a price for L and G, and `pipes.py` pays it back on the most that each pipe could
lose or gain. That holds at any price. At that of the dearest utility, the plants have little use for them. The tight
bound limits L and G instead, in `pipe_rows.py`.
"""

from dataclasses import dataclass

from hen_retrofit.model.site import Case, Role
from hen_retrofit.optimize.bounds.limits import header_range


@dataclass(frozen=True)
class AmbientUtility:
    """The loss, as cooling for a source, or the gain, as heating for a sink."""

    t: float  # of the fluid
    price: float  # $/(kW yr)
    most_difference: float  # K between the fluid and the surroundings


def ambient_utilities(point: Case) -> dict[Role, AmbientUtility]:
    """In one period, by the role that each serves. There are none without routes, or if no loop can run.

    A pipe only brings the fluid nearer to the ambient temperature. So fluid that is above it is no hotter than a source
    can make it, and fluid that is below it is no colder than a sink can make it.
    """
    park = point.loop.park
    coldest, hottest = header_range(point, point.plants.values(), point.plants.values())
    if park is None or coldest >= hottest:
        return {}
    [surroundings] = park.surroundings
    ambient = surroundings.ambient
    utilities = [utility for plant in point.plants.values() for utility in plant.utilities.values()]
    found = {}
    if ambient < hottest:
        dearest_cooling = max([0.0, *(utility.price for utility in utilities if not utility.is_hot)])
        found[Role.SOURCE] = AmbientUtility(min(ambient, coldest), dearest_cooling, hottest - ambient)
    if ambient > coldest:
        dearest_heating = max([0.0, *(utility.price for utility in utilities if utility.is_hot)])
        found[Role.SINK] = AmbientUtility(max(ambient, hottest), dearest_heating, ambient - coldest)
    return found


def worth_of_conductance(case: Case) -> float:
    """The most that the plants are charged in a year for a pair of pipes that each lose 1 kW/K.

    A pipe of conductance k loses F (1 - exp(-k / F)) (T - ambient), which is at most k (T - ambient) at any flow.
    """
    worth = 0.0
    for share, point in zip(case.shares, case.points, strict=True):
        for utility in ambient_utilities(point).values():
            worth += share * 2 * utility.most_difference * utility.price
    return worth
