"""Following one setting's key through the data of a case, and changing the value that it leads to."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from hen_retrofit.case.findings import Key, choose_from, nearest, resolve
from hen_retrofit.case.schema import PeriodSpec, RouteSpec, Section, SizeSpec
from hen_retrofit.case.sections import fields_of, spelled_key
from hen_retrofit.case.settings.request import Assignment
from hen_retrofit.case.settings.shapes import Shape, outdated_by, shape_of
from hen_retrofit.case.sizes import STANDARD_SIZES

Steps = Sequence[str]

_BETWEEN_ENDS = ("-", " - ", " to ", ".")  # in the name of a route


@dataclass
class Edit:
    """Its methods return a changed copy of what they are given, as entries of a case may share their data."""

    assignment: Assignment
    periods: Sequence[str]
    names: list[str] = field(default_factory=list)  # the steps taken so far, as the case spells them
    key: Key = ()  # the same, as `Findings` has it
    was: Any = None
    was_default: bool = False

    def in_section(self, node: object, spec: type[Section], steps: Steps) -> dict[str, Any]:
        if spec is PeriodSpec and isinstance(node, str | int | float):
            node = {"hours": node}
        values = self._opened(node)
        name = spelled_key(steps[0])
        if name not in fields_of(spec):
            raise self.assignment.refusal(f"unknown key {steps[0]!r}", choose_from(name, fields_of(spec)))
        self._step(name)
        as_written = {spelled_key(key): key for key, value in values.items() if value is not None}
        old = values.pop(as_written.get(name, name), None)
        new = self._changed(old, shape_of(spec, name), steps[1:])
        if new is None:
            return values
        for other in outdated_by(spec, name, as_written) if len(steps) == 1 or name != "segments" else ():
            values.pop(as_written.get(other, other), None)
        return values | {name: new}

    def _changed(self, old: Any, shape: Shape, steps: Steps) -> Any:
        if not steps:
            return self._new_value(old, shape)
        if shape.section is None:
            return self._in_period(old, shape, steps)
        if shape.container is dict:
            return self._in_named(old, shape.section, steps)
        if shape.container is list:
            return self._in_listed(old, shape.section, steps)
        return self.in_section(old, shape.section, steps)

    def _new_value(self, old: Any, shape: Shape) -> Any:
        if shape.container and isinstance(self.assignment.value, str) and self.names[-1] != "junctions":
            remedy = "Go on to one of its entries by name. To use another table, name it in the case file."
            raise self.assignment.refusal(f"{self._where} holds several entries, not one value", remedy)
        self.was_default = old is None and shape.default is not None
        self.was = shape.default if old is None else old
        return self.assignment.value

    def _in_named(self, node: object, spec: type[Section], steps: Steps) -> dict[str, Any]:
        if node is None and spec is SizeSpec:
            node = {name: asdict(size) for name, size in STANDARD_SIZES.items()}
        entries = {str(name).strip(): entry for name, entry in self._opened(node).items()}
        name, rest = self.entry_name(entries, spec, steps)
        self._step(name)
        entries[name] = self._changed(entries.get(name), Shape(spec), rest)
        if not rest and self.assignment.value is None:
            del entries[name]
        return entries

    def entry_name(self, known: Collection[str], spec: type[Section], steps: Steps) -> tuple[str, Steps]:
        """The longest known name that the steps begin with, and the steps after it. A whole entry may be new."""
        for count in range(len(steps), 0, -1):
            if name := resolve(".".join(steps[:count]), known):
                return name, steps[count:]
        count = next((k for k in range(1, len(steps)) if spelled_key(steps[k]) in fields_of(spec)), len(steps))
        name = ".".join(steps[:count])
        if count == len(steps) and self._gives_whole(spec):
            return name, ()
        if not nearest(name, known) and nearest(steps[0], known):
            name = steps[0]  # the key after it is misspelt too
        remedy = choose_from(name, known) if known else "There are none, so give a whole entry: {key: value, ...}."
        raise self.assignment.refusal(f"{self._where} has no {name!r}", remedy)

    def _gives_whole(self, spec: type[Section]) -> bool:
        value = self.assignment.value
        needed = {key for key, own in fields_of(spec).items() if own.is_required()}
        return isinstance(value, Mapping) and bool(value) and needed <= {*map(spelled_key, value)}

    def _in_listed(self, node: object, spec: type[Section], steps: Steps) -> list[Any]:
        if not isinstance(node, list) or not node:
            raise self.assignment.refusal(f"the case gives no {self._where}", "Set the whole list: [{...}, {...}].")
        entries = list(node)
        by_name = _routes_by_name(entries) if spec is RouteSpec else {str(k + 1): k for k in range(len(entries))}
        usual = {index: name for name, index in reversed(by_name.items())}
        name, rest = self.entry_name(by_name, spec, steps)
        index = by_name.get(name, len(entries))
        self._step(usual.get(index, name), index)
        new = self._changed(entries[index] if name in by_name else None, Shape(spec), rest)
        entries[index : index + 1] = [] if new is None else [new]
        return entries

    def _in_period(self, old: Any, shape: Shape, steps: Steps) -> dict[str, Any]:
        if not (shape.by_period and self.periods):
            message = f"{self._where} is one value, with no {'.'.join(steps)!r} in it"
            raise self.assignment.refusal(message, f"End the key at `{self.names[-1]}`.")
        name = ".".join(steps)
        period = resolve(name, self.periods)
        if period is None:
            raise self.assignment.refusal(f"unknown period {name!r}", choose_from(name, self.periods))
        self._step(period)
        if isinstance(old, Mapping):
            values = {resolve(str(key), self.periods) or key: value for key, value in old.items()}
        else:
            values = dict.fromkeys(self.periods, shape.default if old is None else old)
        return values | {period: self._new_value(values.get(period), Shape())}

    def _opened(self, node: object) -> dict[Any, Any]:
        if not isinstance(node, Mapping | None):
            message = f"{self._where} is given as {str(node)[:40]!r}, which has no keys"
            raise self.assignment.refusal(message, f"Set {self._where} as a whole.")
        return dict(node or {})

    def _step(self, name: str, index: int | None = None) -> None:
        self.names.append(name)
        self.key = (*self.key, name if index is None else index)

    @property
    def _where(self) -> str:
        return ".".join(self.names)


def _routes_by_name(routes: Sequence[object]) -> dict[str, int]:
    """A route is named by its ends, in either order. The first name of each is the usual one."""
    by_name: dict[str, int] = {}
    for between in _BETWEEN_ENDS:
        for index, route in enumerate(routes):
            given = {spelled_key(key): value for key, value in route.items()} if isinstance(route, Mapping) else {}
            start, end = given.get("from"), given.get("to")
            by_name.setdefault(f"{start}{between}{end}", index)
            by_name.setdefault(f"{end}{between}{start}", index)
    return by_name
