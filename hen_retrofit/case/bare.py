"""Why a plant without a network can have none."""

from hen_retrofit.model.phrase import Phrase
from hen_retrofit.model.site import Plant, Stream, Utility


def unserved_streams(plant: Plant) -> list[str]:
    """For a plant without a network, why none can exist: a sentence for each stream whose target nothing can reach."""
    if plant.network:
        return []
    if plant.by_period:
        return list(dict.fromkeys(reason for point in plant.by_period for reason in unserved_streams(point)))
    sides: list[Stream | Utility] = [*plant.streams.values(), *plant.utilities.values()]

    def serves(other: Stream | Utility, stream: Stream) -> bool:
        hot, cold = (stream, other) if stream.is_hot else (other, stream)
        reach = stream.t_out - other.t_in if stream.is_hot else other.t_in - stream.t_out
        allowed = other.is_hot != stream.is_hot and (hot.name, cold.name) not in plant.forbidden
        return allowed and reach >= stream.dt_cont + other.dt_cont - 1e-9

    return [
        Phrase(
            "nothing in the plant can {} {} to {:g degC} within the minimum approach. Add a {} utility, or lower "
            "the approach.",
            "cool" if stream.is_hot else "heat",
            stream.name,
            stream.t_out,
            "colder" if stream.is_hot else "hotter",
        )
        for stream in plant.streams.values()
        if not stream.soft and not any(serves(other, stream) for other in sides)
    ]
