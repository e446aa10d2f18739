"""Amounts of money as they are typed on the command line."""

import pytest

from hen_retrofit.case.amounts import read_amount
from hen_retrofit.errors import InputError


@pytest.mark.parametrize(
    ("text", "currency"),
    [
        *((text, "$") for text in ("1200000", "1,200,000", "1 200 000", "1200k", "1.2M", "1.2m", "1.2e6", "1200k USD")),
        *((text, "$") for text in ("$1.2M", "1.2 M$", "USD 1,200K", "1.2 million usd", "1.200M", "$1.2MM")),
        ("€1.2M", "EUR"),
        ("1200000 kr", "SEK"),
        ("1200k kr", "SEK"),
        ("1200000 MXN", "MXN"),
    ],
)
def test_each_form_gives_the_same_amount(text, currency):
    assert read_amount(text, currency, "--budget") == 1_200_000


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not an amount"),
        ("inf", "not an amount"),
        ("-5k", "below 0"),
        ("1,2M", "misread"),
        ("500.000", "misread"),
        ("00k", "A shell drops"),
        (".2M", "A shell drops"),
        ("500k EUR", "the case's currency"),
        ("500k $/yr", "is a rate"),
        ("1e99", "too large"),
    ],
)
def test_what_could_be_misread_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read_amount(text, "$", "--budget")
