"""Reading one process stream, however it is given. Figures that say the same thing twice must agree."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from hen_retrofit.case.findings import Key
from hen_retrofit.case.schema import MAX_SEGMENTS, DesignSpec, SegmentSpec, StreamSpec, UtilitySpec
from hen_retrofit.case.sections import Reader
from hen_retrofit.case.units import measured
from hen_retrofit.model.phrase import Phrase
from hen_retrofit.model.site import Segment, Stream
from hen_retrofit.rating.reconcile import rounding

JOINED = 0.011  # K: ends this close are one, as when each was converted and rounded


@dataclass(frozen=True)
class StreamReader:
    reader: Reader
    design: DesignSpec
    key: Key

    def read(self, name: str, raw: object, used_as: Sequence[str]) -> tuple[Stream, StreamSpec] | None:
        """`used_as` are the sides that units put it on. None once a problem is reported."""
        segments: list[Segment] | None = []
        if isinstance(raw, Mapping):
            raw = self.reader.keys(StreamSpec, raw, self.key)
            if "segments" in raw:
                if not (segments := self._segments(raw.pop("segments"), raw)):
                    return None
                raw = {"t_in": f"{segments[0].t_in!r} C", "t_out": f"{segments[-1].t_out!r} C", "h": 1} | raw
        spec = self.reader.section(StreamSpec, raw, self.key)
        if not spec or not runs_right_way(self.reader, self.key, spec):
            return None
        if segments and max(abs(spec.t_in - segments[0].t_in), abs(spec.t_out - segments[-1].t_out)) > JOINED:
            return self._refuse("its `t_in` and `t_out` are not where its segments begin and end", "Leave them out.")
        span = abs(spec.t_in - spec.t_out)
        side = ("hot" if spec.t_in > spec.t_out else "cold") if span else spec.type or (used_as and used_as[0])
        duties = {"its segments give": math.fsum(each.duty for each in segments)} if segments else {}
        duties |= _duties(spec.duty, spec.fcp, spec.mass_flow, spec.cp, span)
        if not span and not (duties and side):
            return self._refuse(
                Phrase("stays at {:g degC}", spec.t_in),
                "If it condenses or boils, give its `duty` and `type: hot` or `type: cold`.",
            )
        if not (duty := self._agreed(duties, self.key)):
            return None
        overshoot = next(most for most in (spec.max_overshoot, self.design.max_overshoot, math.inf) if most is not None)
        dt_cont = self.design.dt_min / 2 if spec.dt_cont is None else spec.dt_cont
        ends = (
            (segments[0].t_in, segments[-1].t_out, duty, max(s.h for s in segments))
            if segments
            else (spec.t_in, spec.t_out, duty, spec.h)
        )
        pieces = tuple(segments) if segments and len(segments) > 1 else ()
        return Stream(name, side == "hot", *ends, dt_cont, overshoot, spec.locked, spec.soft, pieces), spec

    def _refuse(self, message: str, remedy: str, key: Key | None = None) -> Any:
        self.reader.findings.problem(key or self.key, message, remedy)

    def _agreed(self, duties: Mapping[str, float], key: Key) -> float | None:
        """The first of the duties, if the others are within rounding of it."""
        if not duties:
            return self._refuse("gives neither `fcp` nor `duty`", "Add one of them, or both `mass_flow` and `cp`.", key)
        (first, duty), *others = duties.items()
        for other, figure in others:
            if abs(figure - duty) > rounding(duty):
                return self._refuse(
                    Phrase("{} {:,.6g kW}, but {} {:,.6g kW}", first, duty, other, figure),
                    "Correct one, or give only one.",
                    key,
                )
        return duty or self._refuse("has no duty", "Give it one, or remove it.", key)

    def _segments(self, raw: object, stream: Mapping[str, Any]) -> list[Segment] | None:
        key, units = (*self.key, "segments"), self.reader.units
        if not (isinstance(raw, list | tuple) and 0 < len(raw) <= MAX_SEGMENTS):
            remedy = "Write `segments: [{t_in: 150, t_out: 100, duty: 80}, ...]`."
            return self._refuse(f"is not a list of 1 to {MAX_SEGMENTS} segments", remedy, key)
        segments: list[Segment] = []
        for k, values in enumerate(raw):
            if not (spec := self.reader.section(SegmentSpec, values, (*key, k))):
                return None
            if segments and abs(spec.t_in - segments[-1].t_out) > JOINED:
                message = Phrase(
                    "starts at {:g degC}, but the segment before it ends at {:g degC}", spec.t_in, segments[-1].t_out
                )
                return self._refuse(message, "Give the segments in flow order, with no gaps.", (*key, k))
            if not (h := spec.h or measured(stream.get("h"), "h", units)):
                return self._refuse("has no film coefficient", "Give it `h`, or give the stream one.", (*key, k))
            flow, span = measured(stream.get("mass_flow"), "mass_flow", units), abs(spec.t_in - spec.t_out)
            if not (duty := self._agreed(_duties(spec.duty, spec.fcp, flow, spec.cp, span), (*key, k))):
                return None
            t_in = segments[-1].t_out if segments else spec.t_in
            segments.append(Segment(t_in, spec.t_out if span else t_in, duty, h))
        slopes = [each.t_out > each.t_in for each in segments if each.t_out != each.t_in]
        if any(a != b for a, b in pairwise(slopes)):
            return self._refuse("some of them heat it and some cool it", "Make it two streams.", key)
        if len(segments) > 1 and not slopes:
            return self._refuse(
                "they all stay at one temperature", "Give it as one stream, with its whole `duty`.", key
            )
        return segments


def _duties(
    duty: float | None, fcp: float | None, flow: float | None, cp: float | None, span: float
) -> dict[str, float]:
    """Each figure for the duty, by where it comes from."""
    duties = {} if duty is None else {"its `duty` is": duty}
    if span and fcp is not None:
        duties["its `fcp` gives"] = fcp * span
    if span and flow is not None and cp:
        duties["its mass flow and specific heat give"] = float(f"{flow * cp:.14g}") * span
    return duties


def runs_right_way(reader: Reader, key: Key, spec: StreamSpec | UtilitySpec) -> bool:
    if spec.type is None or spec.t_in == spec.t_out or (spec.type == "hot") == (spec.t_in > spec.t_out):
        return True
    message = Phrase("is {}, but goes from {:g [degC]} to {:g degC}", spec.type, spec.t_in, spec.t_out)
    reader.findings.problem(key, message, "Swap `t_in` and `t_out`, or change its `type`: what is hot cools down.")
    return False
