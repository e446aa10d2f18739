"""Closing the small imbalances that rounding leaves in plant data."""

from dataclasses import replace

from hen_retrofit.rating.given import Duties, GivenNetwork

_MOST_CHANGE = 0.5  # of its duty, that one unit may take up


def rounding(duty: float) -> float:
    """The largest imbalance that counts as rounding: 0.5 % of the duty, or 1 kW if that is within 2 %."""
    return max(0.005 * duty, min(1.0, 0.02 * duty))


def shortfall(layout: GivenNetwork, stream: str, duties: Duties) -> float:
    """The stream's duty less its units', in kW. 0 if only the last digits differ, or a soft one stops short."""
    duty = layout.streams[stream].duty
    gap = duty - sum(duties[name] for name in layout.on(stream))
    if layout.streams[stream].soft:
        gap = min(gap, 0.0)
    # The floor in kW is far below any tolerance, and the fingerprints of stored results depend on it.
    return gap if abs(gap) > max(2e-10, 2e-14 * duty) else 0.0


def reconcile(layout: GivenNetwork, duties: Duties) -> tuple[GivenNetwork, dict[str, float]]:
    """Duties that balance every stream exactly.

    A stream's last heater or cooler takes up the difference. Where it has none, its exchangers do. Where they cannot
    either, as when two streams only serve each other, the stream's own duty gives way.
    """
    trimmers = {stream: name for stream in layout.streams if (name := _trimmer(layout, stream, duties))}
    held = [name for name, stream in layout.streams.items() if not stream.soft or shortfall(layout, name, duties)]
    closed = _spread(layout, duties, [stream for stream in held if stream not in trimmers])
    streams = dict(layout.streams)
    for name, stream in layout.streams.items():
        gap = shortfall(layout, name, closed)
        if not gap:
            continue
        trimmer = trimmers.get(name)
        if trimmer and gap > -_MOST_CHANGE * closed[trimmer]:
            closed[trimmer] = _tidy(closed[trimmer] + gap)
        else:
            streams[name] = stream.with_duty(_tidy(stream.duty - gap))
    return replace(layout, streams=streams), closed


def _tidy(duty: float) -> float:
    return float(f"{duty:.15g}")


def _trimmer(layout: GivenNetwork, stream: str, duties: Duties) -> str | None:
    """The stream's last heater or cooler that is large enough to take up its imbalance."""
    excess = -shortfall(layout, stream, duties)
    able = (name for name in reversed(layout.on(stream)) if excess < _MOST_CHANGE * duties[name])
    return next((name for name in able if layout.uses_utility(name)), None)


def _spread(layout: GivenNetwork, duties: Duties, streams: list[str]) -> dict[str, float]:
    """Balance `streams` by the least sum of change ** 2 / duty, which shares a gap in proportion to the duties."""
    gaps = [shortfall(layout, stream, duties) for stream in streams]
    if not any(gaps):
        return dict(duties)
    import numpy as np  # most cases never need it, and `henr check` should start fast

    names = list(dict.fromkeys(name for stream in streams for name in layout.on(stream)))
    given = np.array([duties[name] for name in names])
    is_on_stream = np.array([np.isin(names, layout.on(stream)) for stream in streams])
    matrix = np.where(is_on_stream, np.sqrt(given), 0.0)
    change = np.sqrt(given) * np.linalg.lstsq(matrix, np.array(gaps), rcond=1e-10)[0]
    if (np.abs(change) > _MOST_CHANGE * given).any():
        return dict(duties)
    return {**duties, **{name: _tidy(duty) for name, duty in zip(names, given + change, strict=True)}}
