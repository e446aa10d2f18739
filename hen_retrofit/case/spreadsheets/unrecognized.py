"""Saying why a header is not enough."""

from collections.abc import Collection, Mapping

from hen_retrofit.case.spreadsheets.blocks import recognised
from hen_retrofit.case.spreadsheets.headers import Header, Told
from hen_retrofit.case.spreadsheets.sheets import Line, Sheet

_NEEDED = {"t_in": ("supply temperature", "Ts"), "t_out": ("target temperature", "Tt")}
_SIZE = {"fcp": ("heat-capacity flow or duty", "CP")}
_SIDES = {"hot": ("hot stream", "Hot"), "cold": ("cold stream", "Cold")}
_SEARCHED = 50  # lines


def lacking(fields: Collection[str]) -> list[str]:
    """What a table of streams needs beside these."""
    sized = (
        "fcp" in fields or "duty" in fields or ("mass_flow" in fields and ("cp" in fields or "latent_heat" in fields))
    )
    return [field for field in _NEEDED if field not in fields] + ["fcp"] * (not sized)


def lacking_for_any_table(fields: Collection[str]) -> list[str]:
    """A table that names one side of an exchanger lacks the other."""
    sides = [side for side in _SIDES if side not in fields]
    return sides if len(sides) == 1 and "t_in" not in fields else lacking(fields) or ["t_in"]


def unknown_header(header: Line, columns: Mapping[int, Header], missing: list[str]) -> tuple[str, str]:
    """A message and a remedy."""
    words, texts = _NEEDED | _SIZE | _SIDES, [str(cell)[:40] for cell in header.cells]
    if sum(text.lstrip("-.")[:1].isdigit() for text in texts) > len(texts) / 2:
        remedy = "Add one, such as `Stream, Ts, Tt, CP`; or number the columns for `import`: --column t_in=2."
        return "has no header above its numbers", remedy
    found = ", ".join(f"{column.header!r} as {column.field}" for _, column in sorted(columns.items()))
    unknown = [text for index, text in enumerate(texts) if text and index not in columns]
    message = (
        f"has no table with known headers. Found: {found or 'none'}. "
        + f"Not known: {', '.join(map(repr, unknown[:20]))}. " * bool(unknown)
        + f"Missing: {', '.join(f'{words[field][0]} ({field})' for field in missing)}"
    )
    headers = " and ".join(f"`{words[field][1]}`" for field in missing)
    return message, f"Head the columns {headers}, or tell `import` which they are: --column {missing[0]}=NAME."


def likeliest_header(sheet: Sheet, told: Told) -> tuple[Line, dict[int, Header]]:
    """The line with the most known headers, or else the first of the widest."""
    lines = ((line, recognised(line, told)) for line in sheet.lines[:_SEARCHED])
    return max(lines, key=lambda each: (len(each[1]) * (len(each[1]) > 1), sum(c != "" for c in each[0].cells)))
