"""Users' names in plant lists, spreadsheet cells, file names and the terminal. They stay text in each."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable

_LIST_PIECE = re.compile(r"\\[\\+]|.", re.DOTALL)
_NEEDS_GUARD = re.compile(r"['\t\r\n]|\s*[=+\-@＝＋－＠]")
_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)  # no file may have these names on Windows
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_LONGEST_FILE_NAME = 60


def join_plants(names: Iterable[str]) -> str:
    r"""`A+B`, with `\+` and `\\` for a name's own `+` and `\`."""
    return "+".join(name.replace("\\", "\\\\").replace("+", "\\+") for name in names)


def split_plants(text: str) -> tuple[str, ...]:
    """The inverse of `join_plants`. A backslash before any other character stands for itself."""
    if not text:
        return ()
    names = [""]
    for piece in _LIST_PIECE.findall(text):
        if piece == "+":
            names.append("")
        else:
            names[-1] += piece[-1]
    return tuple(names)


def guard_cell(text: str) -> str:
    """Put `'` before text that a spreadsheet would take for a formula, or for a guarded one."""
    return f"'{text}" if _NEEDS_GUARD.match(text) else text


def unguard_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and _NEEDS_GUARD.match(text, 1) else text


def safe_file_name(text: str) -> str:
    """ASCII letters, digits, `-` and `_`. Text that had to change gains a hash, so different names stay different."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    safe = re.sub(r"[^A-Za-z0-9_-]+", "_", plain)[:_LONGEST_FILE_NAME].strip("_-")
    if safe and safe == text and not _DEVICE.fullmatch(safe):
        return safe
    digest = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:6]
    return f"{safe or 'name'}_{digest}"


def show_controls(text: str) -> str:
    """Spell out the characters that a terminal would obey. Tabs and line feeds stay."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
