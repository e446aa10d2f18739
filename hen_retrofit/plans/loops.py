"""Reading a plan's loops: who is on which, and what is held."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from hen_retrofit.case.findings import Key
from hen_retrofit.case.periods import checked_map
from hen_retrofit.case.sections import Reader
from hen_retrofit.model.design import Pipe
from hen_retrofit.model.park import Park
from hen_retrofit.model.phrase import Phrase
from hen_retrofit.model.plan import LoopPlan
from hen_retrofit.model.site import Case, Role
from hen_retrofit.plans.names import known_name, listed_names
from hen_retrofit.plans.schema import HeaderSpec, PipeSpec, PlannedLoopSpec

_Held = tuple[float | None, ...] | None


@dataclass(frozen=True)
class PlannedLoopReader:
    reader: Reader
    case: Case
    joining: tuple[str, ...]  # the plants that the plan makes a source or a sink
    left_out: tuple[str, ...]  # those of its plants that this study leaves out

    def read(self, raw: object) -> dict[Key, LoopPlan]:
        """Each loop by its place in the file. It may still name plants that have no loop exchanger."""
        if not raw:
            return {("plants",): LoopPlan((*self.joining, *self.left_out))} if self.joining else {}
        findings = self.reader.findings
        before = len(findings.problems)
        entries: dict[Key, object] = {("loops",): raw}
        if isinstance(raw, list | tuple):
            entries = {("loops", index): entry for index, entry in enumerate(raw)}
        loops = {key: self._loop(entry, key, len(entries) == 1) for key, entry in entries.items()}
        if len(findings.problems) == before:
            self._check_members(loops)
        return loops

    def _check_members(self, loops: Mapping[Key, LoopPlan]) -> None:
        joined: set[str] = set()
        for key, loop in loops.items():
            for name in (name for name in loop.plants if name in joined):
                self.reader.findings.problem((*key, "plants"), f"{name} is on two loops", "A plant may join only one.")
            joined.update(loop.plants)
        for name in (name for name in self.joining if name not in joined):
            remedy = "Add it to a loop's `plants`, or delete `loops` to have one loop join them all."
            self.reader.findings.problem(("loops",), f"{name} is a source or a sink, and is on no loop", remedy)

    def _loop(self, raw: object, key: Key, is_single: bool) -> LoopPlan:
        findings = self.reader.findings
        values = self.reader.keys(PlannedLoopSpec, raw, key)
        plants = (*self.joining, *self.left_out)
        if "plants" in values:
            plants = tuple(dict.fromkeys(self._plants(values["plants"], (*key, "plants"))))
        elif not is_single:
            findings.problem((*key, "plants"), "is missing", "With several loops, each names its `plants`.")
        t_hot, t_cold = (self._header(values.get(name), name, key) for name in ("t_hot", "t_cold"))
        for hot, cold in zip(t_hot or (), t_cold or (), strict=False):
            if hot is not None and cold is not None and hot <= cold:
                message = Phrase("is {:g °C}, which is not above the t_cold of {:g °C}", hot, cold)
                findings.problem((*key, "t_hot"), message, "Correct one of the two.")
        hub, pipes = self._layout(values.get("hub"), values.get("pipes"), key)
        return LoopPlan(plants, t_hot, t_cold, hub, pipes)

    def _plants(self, raw: object, key: Key) -> Iterator[str]:
        known = [*self.case.plants, *self.case.left_out]
        for place, given in listed_names(raw, key, self.reader.findings):
            if name := known_name(given, known, "plant", place, self.reader.findings):
                yield name

    def _header(self, raw: object, name: str, key: Key) -> _Held:
        """A period that a map leaves out is free."""
        periods = self.case.period_names
        values = [raw] * (len(periods) or 1)
        if isinstance(raw, Mapping):
            by_period = checked_map(raw, periods, (*key, name), self.reader.findings)
            values = [by_period.get(period) for period in periods]
        specs = [self.reader.section(HeaderSpec, {name: value}, key) for value in values]
        held = tuple(getattr(spec, name) if spec else None for spec in specs)
        return held if any(value is not None for value in held) else None

    def _layout(self, raw_hub: object, raw_pipes: object, key: Key) -> tuple[str | None, tuple[Pipe, ...] | None]:
        findings, park = self.reader.findings, self.case.loop.park
        if raw_hub is None and not raw_pipes:
            return None, None
        if park is None:
            message = "the case has no routes or locations on which to lay pipes"
            findings.problem((*key, "hub" if raw_hub else "pipes"), message, "Remove `hub` and `pipes`.")
            return None, None
        hubs = listed_names(raw_hub, (*key, "hub"), findings)
        if len(hubs) != 1:
            remedy = "Give as `hub` the one plant or junction from which the pipes lead."
            findings.problem((*key, "hub"), "names several places" if hubs else "is missing", remedy)
            return None, None
        hub = self._place(park, hubs[0][1], (*key, "hub"))
        if not raw_pipes:
            return hub, None
        if not isinstance(raw_pipes, list | tuple):
            remedy = "Write each pipe as `- {side: sink, from: A, to: B, size: DN100}`."
            findings.problem((*key, "pipes"), "is not a list", remedy)
            return hub, None
        pipes = (self._pipe(park, entry, (*key, "pipes", index)) for index, entry in enumerate(raw_pipes))
        return hub, tuple(pipe for pipe in pipes if pipe)

    def _place(self, park: Park, name: str, key: Key) -> str | None:
        places = dict.fromkeys((*park.places, *self.case.left_out))
        return known_name(name, places, "plant or junction", key, self.reader.findings)

    def _pipe(self, park: Park, raw: object, key: Key) -> Pipe | None:
        spec = self.reader.section(PipeSpec, raw, key)
        if spec is None:
            return None
        start, end = self._place(park, spec.start, (*key, "from")), self._place(park, spec.end, (*key, "to"))
        size = known_name(spec.size, park.sizes, "size", (*key, "size"), self.reader.findings)
        return Pipe(Role(spec.side), start, end, size) if start and end and size else None
