"""A plan: the hardware of a retrofit, in the words of a work list. It does not say how that hardware is run."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hen_retrofit.model.design import Pipe, Strategy
from hen_retrofit.model.dimensions import Area, Count, Temperature
from hen_retrofit.model.site import Role

# The units on one side in the order of flow. Those of one group are in parallel.
FlowPath = tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class NewUnit:
    hot: str
    cold: str
    area: Area | None = None  # None: it is to be sized
    shells: Count | None = None  # None: they are to be counted


@dataclass(frozen=True)
class AddedArea:
    area: Area | None = None  # None: it is to be sized
    shells: Count | None = None


@dataclass(frozen=True)
class NewMatch:
    hot: str
    cold: str


@dataclass(frozen=True)
class PlantPlan:
    """Units are known by name: existing ones by the case's, and new ones by their key in `buy`."""

    role: Role = Role.IDLE
    buy: Mapping[str, NewUnit] = field(default_factory=dict)
    enlarge: Mapping[str, AddedArea] = field(default_factory=dict)
    move: Mapping[str, NewMatch] = field(default_factory=dict)
    retire: tuple[str, ...] = ()
    bypass: tuple[str, ...] = ()
    # By stream, or LOOP. A path names each unit on its side once. Heaters or coolers in its last group stand at the
    # stream's end. A side without a path keeps its order, and its new units go where they save most.
    paths: Mapping[str, FlowPath] = field(default_factory=dict)


@dataclass(frozen=True)
class LoopPlan:
    """What is None is to be chosen. A held temperature has a value for each period, or None where it is free."""

    plants: tuple[str, ...]
    t_hot: tuple[Temperature | None, ...] | None = None
    t_cold: tuple[Temperature | None, ...] | None = None
    hub: str | None = None
    pipes: tuple[Pipe, ...] | None = None  # only with a hub


@dataclass(frozen=True)
class Plan:
    plants: Mapping[str, PlantPlan]  # those that it leaves out stay as they are
    loops: tuple[LoopPlan, ...] = ()  # every source and sink is on exactly one
    strategy: Strategy = Strategy.III  # whose rules it must keep
    notes: tuple[str, ...] = field(default=(), compare=False)  # what the reader left out or put back
