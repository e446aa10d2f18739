"""An amount of money as it is typed on the command line: 500000, 500k, 1.2M or EUR 1,200,000."""

import re
from decimal import Decimal

from hen_retrofit.case.currency import is_one_currency
from hen_retrofit.errors import InputError, Problem

_FACTORS = {"": 1, "k": 10**3, "thousand": 10**3, "m": 10**6, "mm": 10**6, "million": 10**6, "bn": 10**9}
_PARTS = re.compile(r"(?P<before>[^\d.,]*)(?P<number>[\d.,](?:[\d.,_'\s]*\d)?(?:[eE]\+?\d{1,2})?)(?P<after>\D*)")
_NUMBER = re.compile(r"(\d+|\d{1,3}([,_'\s]\d{3})+)(\.\d+)?([eE]\+?\d+)?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_CUT_BY_A_SHELL = re.compile(r"[.,]|0[\d,]")  # $500k arrives as 00k, and $1.2M as .2M
_MOST = 1e15
_FORMS = "Write it as 500000, 500k or 1.2M."


def read_amount(text: str, currency: str, source: str) -> float:
    """In the case's `currency`, which the text may name. `source` says where it was typed."""

    def refusal(message: str, remedy: str = _FORMS) -> InputError:
        return InputError(Problem(source, f"{text!r} {message}", remedy))

    if not (parts := _PARTS.fullmatch(text.strip())):
        raise refusal("is not an amount of money")
    before, number, after = (part.strip() for part in parts.groups())
    if "-" in before or "−" in before:
        raise refusal("is below 0", "Give the capital that may be spent.")
    if _CUT_BY_A_SHELL.match(number):
        raise refusal("seems to have lost its first digit", f"A shell drops a $ with the digit after it. {_FORMS}")
    if "/" in after:
        raise refusal("is a rate", f"Give the capital, which is spent once. {_FORMS}")
    factor, sign = _factor_and_sign(after, currency)
    for named in filter(None, (before, sign)):
        if not _names(named, currency):
            raise refusal(f"is not an amount in {currency}, the case's currency", f"Nothing is converted. {_FORMS}")
    if not _NUMBER.fullmatch(number) or (factor == 1 and _THOUSANDS_OR_DECIMALS.fullmatch(number)):
        raise refusal("has a comma or a point that could be misread")
    amount = float(Decimal(re.sub(r"[,_'\s]", "", number)) * factor)
    if amount > _MOST:
        raise refusal("is too large")
    return amount


def _names(text: str, currency: str) -> bool:
    """Whether the text is that currency and nothing else: "k USD" is not."""
    return len(text.split()) == 1 and is_one_currency(text, currency)


def _factor_and_sign(text: str, currency: str) -> tuple[int, str]:
    """A currency may begin like a factor, as kr and MXN do."""
    for word, factor in _FACTORS.items():
        rest = text[len(word) :].strip()
        if text.lower().startswith(word) and (not rest or _names(rest, currency)):
            return factor, rest
    return 1, text
