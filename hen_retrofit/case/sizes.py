"""The sizes of pipe on offer: the case's own, or else the standard ones."""

from collections.abc import Mapping

from hen_retrofit.case.schema import MAX_SIZES, SizeSpec
from hen_retrofit.case.sections import Reader
from hen_retrofit.model.park import PipeSize

# Bores and losses are those of ISOPLUS pre-insulated steel pipe, as pandapipes lists them. The prices are topotherm's.
# They have no currency or year, so they are a placeholder.
STANDARD_SIZES = {
    "DN25": PipeSize(29.1, 718.0, 0.156),
    "DN32": PipeSize(37.2, 763.0, 0.159),
    "DN40": PipeSize(43.1, 786.0, 0.181),
    "DN50": PipeSize(54.5, 880.0, 0.201),
    "DN65": PipeSize(70.3, 907.0, 0.233),
    "DN80": PipeSize(82.5, 1061.0, 0.242),
    "DN100": PipeSize(107.1, 1090.0, 0.254),
    "DN125": PipeSize(132.5, 1256.0, 0.288),
    "DN150": PipeSize(160.3, 1332.0, 0.337),
    "DN200": PipeSize(210.1, 1836.0, 0.369),
    "DN250": PipeSize(263.0, 2036.0, 0.364),
    "DN300": PipeSize(312.7, 2183.0, 0.413),
    "DN350": PipeSize(344.4, 2651.0, 0.401),
    "DN400": PipeSize(393.8, 2902.0, 0.422),
    "DN450": PipeSize(444.4, 3345.0, 0.424),
    "DN500": PipeSize(495.4, 3580.0, 0.415),
    "DN600": PipeSize(595.8, 4507.0, 0.5),
}

_KEY = ("loop", "pipes")


def read_sizes(raw: object, reader: Reader) -> dict[str, PipeSize]:
    """From the smallest bore up."""
    if raw is None:
        return dict(STANDARD_SIZES)
    if raw == {}:
        reader.findings.problem(_KEY, "is empty", "Give at least one size, or leave it out for the standard sizes.")
    sizes = {}
    for name, values in reader.named(raw, _KEY, MAX_SIZES).items():
        if spec := reader.section(SizeSpec, values, (*_KEY, name)):
            sizes[name] = PipeSize(spec.bore, spec.price, spec.loss)
    return dict(sorted(sizes.items(), key=lambda entry: entry[1].bore))


def has_standard_price(sizes: Mapping[str, PipeSize]) -> bool:
    """Whether any size has the bore and the price of a standard one, under whatever name."""
    standard = {(size.bore, size.price) for size in STANDARD_SIZES.values()}
    return any((size.bore, size.price) in standard for size in sizes.values())
