"""From a part to its best duties, splits and fittings.

First comes a relaxed program, in which spare area is free and added area has no fixed charge. Most parts end there, as
too dear. For the rest, its areas suggest the fittings. Exact programs follow, each corrected by the prices of the last.
"""

import math

from hen_retrofit.optimize.search.compiling.decorators import compiled, in_place
from hen_retrofit.optimize.search.compiling.record import Array, TableOf
from hen_retrofit.optimize.search.kernel.interface import (
    CUT_OFF,
    EXACT,
    INFEASIBLE,
    RELAXED,
    SOLVED,
    SPARE,
    STALLED,
    Slot,
)
from hen_retrofit.optimize.search.step.arrays import new_floats
from hen_retrofit.optimize.search.step.chance import draw, happens
from hen_retrofit.optimize.search.step.charges import structure_capital, with_fittings, with_settled_fittings
from hen_retrofit.optimize.search.step.correcting import correct_one_fitting
from hen_retrofit.optimize.search.step.guessing import enlarge_neediest, guess_bypasses, guess_enlargements
from hen_retrofit.optimize.search.step.idling import is_idle_while_both_sides_flow
from hen_retrofit.optimize.search.step.memory import Memo, memo_of_fittings, store_best
from hen_retrofit.optimize.search.step.programs import WITHOUT_STOPS, Sizer, Trial, solve_program
from hen_retrofit.optimize.search.step.records import BOUGHT, LOOP_EXCHANGER, Context, Generator, is_out_of_space
from hen_retrofit.optimize.search.step.repairs import suggest_repair
from hen_retrofit.optimize.search.step.rules import keeps_rules
from hen_retrofit.optimize.search.step.shells import add_lacking_shells, round_shells

# The most programs of each kind in one sizing.
SPARE_PROGRAMS = 2
EXACT_PROGRAMS = 4
EXACT_PROGRAMS_FROM_GIVEN_FITTINGS = 2

# The programs are not convex and the fittings are guessed, so another try from another start may do better. These
# chances are divided by the square of the number of tries so far.
HOPEFUL_RETRY_CHANCE = 0.6  # the estimate is below both the cut-off and the best sizing
OTHER_RETRY_CHANCE = 0.03
HOPELESS_TRIES = 1000  # the count given to a part that breaks a rule, which makes its chance next to nothing
_NOTICEABLE_GAIN = 1.0  # money a year

CONTENT_CHANCE = (
    0.7  # with periods, a local step takes its first design. Later steps tune the fittings of one that lasts.
)
SAME_FITTINGS_CHANCE = 0.1  # fittings that have proved too dear are tried again

# A relaxed program is followed this far above the cut-off, in typical unit costs. It may leave a unit with nothing to
# do, and the repair that drops that unit saves its cost.
_REPAIR_MARGIN = 1.5
_ESTIMATE_ERROR = 0.1  # of that margin: so far above the cut-off, an estimate still earns exact programs

_LARGEST_GAIN = 1e30  # finite, because an infinite gain stands for a program with no solution


@in_place
def is_worth_sizing(random: Generator, memo: Memo, cutoff: float) -> bool:
    """Yes if the memo cannot tell whether its part costs less than `cutoff`. Otherwise only now and then."""
    if memo.tries == 0 or (memo.was_too_dear and memo.estimate < cutoff):
        return True
    is_hopeful = memo.estimate < min(cutoff, memo.cost - _NOTICEABLE_GAIN)
    chance = HOPEFUL_RETRY_CHANCE if is_hopeful else OTHER_RETRY_CHANCE
    return draw(random) * (memo.tries * memo.tries) <= chance


@compiled
def size_part(context: Context, sizer: Sizer, memo: Memo, part: TableOf[Slot], headers_row: int, cutoff: float) -> None:
    """Learn enough of the part to tell whether it can cost less than `cutoff`, and put that in its memo."""
    if not keeps_rules(context, sizer.site.housings, part):
        memo.estimate = math.inf
        memo.tries = HOPELESS_TRIES
        return
    memo.tries += 1
    capital = structure_capital(context, part)
    margin = _REPAIR_MARGIN * context.plants[part[0].plant].typical_unit_cost
    give_up_at = cutoff + margin
    promising_below = cutoff + _ESTIMATE_ERROR * margin

    for slot in part:
        slot.is_settled = context.state.settled_plants & (1 << slot.plant) != 0
    relaxed = _solve_relaxed(context, sizer, part, capital, headers_row, give_up_at, promising_below)
    memo.estimate = _estimate_from_relaxed(relaxed.status, relaxed.cost, give_up_at)
    memo.was_too_dear = promising_below <= memo.estimate < math.inf
    suggest_repair(context, sizer.memory, sizer.site.sides, memo, relaxed)

    if memo.estimate < promising_below:
        to_beat = min(promising_below, memo.cost)
        round_shells(context, relaxed.slots, relaxed.answers)
        trial = _choose_enlargements(context, sizer, relaxed, capital, to_beat)
        # A program that stalled is usually near its solution, and the exact ones will tell.
        if trial.status in (SOLVED, STALLED) and trial.cost < to_beat:
            guess_bypasses(context, trial.slots, trial.answers)
            _size_exactly(context, sizer, memo, trial.slots, capital, trial.headers_row, to_beat, EXACT_PROGRAMS)
    if context.needs.larger_workspace:
        memo.tries = 0  # so that it is sized when the step is made again. A full memory is emptied anyway.


@compiled
def _solve_relaxed(
    context: Context,
    sizer: Sizer,
    part: TableOf[Slot],
    capital: Array,
    headers_row: int,
    give_up_at: float,
    promising_below: float,
) -> Trial:
    """Under standby it is first solved without the stops. Most parts are too dear even so."""
    charges = with_settled_fittings(context, part, capital)
    has_stops = context.settings.points > context.settings.periods and _has_loop_exchanger(context, part)
    if not has_stops:
        return solve_program(context, sizer, RELAXED, part, charges, headers_row, give_up_at)
    rough = solve_program(context, sizer, WITHOUT_STOPS, part, charges, headers_row, give_up_at)
    if rough.status not in (SOLVED, STALLED) or rough.cost >= promising_below:
        return rough
    return solve_program(context, sizer, RELAXED, rough.slots, charges, rough.headers_row, give_up_at)


@in_place
def _has_loop_exchanger(context: Context, part: TableOf[Slot]) -> bool:
    for slot in part:
        housing = context.housings[slot.housing]
        if housing.kind == LOOP_EXCHANGER:
            return True
    return False


@compiled
def size_with_fittings(
    context: Context, sizer: Sizer, memo: Memo, part: TableOf[Slot], headers_row: int, cutoff: float
) -> None:
    """As `size_part`, but from the fittings that the part has, with no relaxed program."""
    if keeps_rules(context, sizer.site.housings, part):
        capital = structure_capital(context, part)
        _size_exactly(context, sizer, memo, part, capital, headers_row, cutoff, EXACT_PROGRAMS_FROM_GIVEN_FITTINGS)


@in_place
def _estimate_from_relaxed(status: int, cost: float, cutoff: float) -> float:
    """What the part is taken to cost at least. A relaxed program that stalled is near enough to go by."""
    if status == CUT_OFF:
        return cutoff
    return math.inf if status == INFEASIBLE else cost


@in_place
def _estimate_from_exact(status: int, cost: float, cutoff: float) -> float:
    """What the part is taken to cost with these fittings. An exact program that stalled gave no design."""
    if status == CUT_OFF:
        return cutoff
    return cost if status == SOLVED else math.inf


@compiled
def _choose_enlargements(context: Context, sizer: Sizer, relaxed: Trial, capital: Array, cutoff: float) -> Trial:
    """Decide which units grow, and return the last trial. Those that grew only a little first try to do without."""
    slots = relaxed.slots
    doubtful_growth = new_floats(len(slots))
    doubtful = guess_enlargements(context, slots, relaxed.answers, doubtful_growth)
    if doubtful == 0:
        return relaxed
    trial = relaxed
    for _ in range(SPARE_PROGRAMS):
        charges = with_fittings(context, slots, capital, False)  # spare area is free, so bypasses are too
        trial = solve_program(context, sizer, SPARE, slots, charges, trial.headers_row, cutoff)
        is_good = trial.status == SOLVED and trial.cost < cutoff
        if is_good or len(trial.slots) == 0 or doubtful == 0:
            break
        enlarge_neediest(slots, trial.answers, doubtful_growth)
        doubtful -= 1
    return trial


@compiled
def _size_exactly(
    context: Context,
    sizer: Sizer,
    memo: Memo,
    part: TableOf[Slot],
    capital: Array,
    headers_row: int,
    cutoff: float,
    programs: int,
) -> None:
    """Solve exact programs, correcting one fitting after each. The memo keeps the best sizing."""
    for _ in range(programs):
        _make_fittings_lawful(context, part)
        fittings_memo = memo_of_fittings(context, sizer.memory, memo, part)
        to_beat = min(cutoff, memo.cost)
        if fittings_memo.estimate >= to_beat and not happens(context.random, SAME_FITTINGS_CHANCE):
            return
        # A program that is a little too dear is still solved, for the prices that say what to correct.
        give_up_at = to_beat + context.plants[part[0].plant].typical_unit_cost
        charges = with_fittings(context, part, capital, True)
        trial = solve_program(context, sizer, EXACT, part, charges, headers_row, give_up_at)
        if is_out_of_space(context.needs):
            return
        fittings_memo.estimate = _estimate_from_exact(trial.status, trial.cost, give_up_at)
        if trial.status == SOLVED and trial.cost < memo.cost:
            store_best(sizer.memory, memo, trial.slots, trial.cost)
        is_local = context.state.settled_plants != 0 and context.settings.has_unit_bypasses
        if len(trial.slots) == 0 or (trial.status == SOLVED and is_local and happens(context.random, CONTENT_CHANCE)):
            return
        part = trial.slots
        headers_row = trial.headers_row
        most_gain = math.inf
        if trial.status in (SOLVED, CUT_OFF):
            most_gain = min(trial.cost - memo.estimate, _LARGEST_GAIN)
        elif add_lacking_shells(context, part, trial.answers):
            continue
        correct_one_fitting(context, part, trial.answers, most_gain)


@in_place
def _make_fittings_lawful(context: Context, part: TableOf[Slot]) -> None:
    """Add the bypasses that idle exchangers must have. Undo an enlargement that is not allowed, or give it shells."""
    for slot in part:
        housing = context.housings[slot.housing]
        could_need_bypass = context.settings.has_idle_units and not housing.has_room
        if could_need_bypass and is_idle_while_both_sides_flow(context.housings, part, slot):
            slot.has_hot_bypass = True
        if housing.most_bought == 0.0:
            slot.is_enlarged = False
        if housing.fewest_shells > 1 and (slot.is_enlarged or housing.equipment == BOUGHT):
            slot.shells = max(slot.shells, housing.fewest_shells)
