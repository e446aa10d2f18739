"""Hash tables that lie in arrays of records with a field `key`, so that Python and compiled code can share them."""

from typing import Any

import numpy as np

from hen_retrofit.optimize.search.compiling.decorators import in_place
from hen_retrofit.optimize.search.compiling.record import Bits, TableOf

EMPTY_KEY = np.uint64(0)
FIRST_KEY = np.uint64(1)  # of nothing, to which `extend_key` adds

_SCRAMBLER = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio, which spreads near keys far apart
_FOLD = np.uint64(29)
_HALF = np.uint64(32)
_TOP_BIT = np.uint64(1 << 63)


@in_place
def extend_key(key: Bits, number: int) -> Bits:
    """The hash with one more number in it. Its top bit is set, so that it is never EMPTY_KEY."""
    scrambled = (key ^ np.uint64(number)) * _SCRAMBLER
    folded = scrambled ^ (scrambled >> _FOLD)
    return folded | _TOP_BIT


@in_place
def row_for(table: TableOf[Any], key: Bits) -> int:
    """The key's own row, or else the empty one that it would take."""
    row = int(np.int64((key * _SCRAMBLER) >> _HALF)) % len(table)
    while table[row].key != EMPTY_KEY and table[row].key != key:
        row = (row + 1) % len(table)
    return row
