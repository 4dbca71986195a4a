"""Money and its rates as people write them: `3 M$`, `$42/t`, `3.5%`."""

import re
import unicodedata
from typing import NamedTuple

from winze.io_formats.tables.numbers import CURRENCY, parse_number

_LONGEST_CELL = 80
_SCALE_WORDS = {
    1.0: "dollars euros pesos real nominal net undiscounted discounted",
    1e3: "k 000 000s thousand thousands miles",
    1e6: "m mm mn million millions millones",
    1e9: "bn billion",
}
_SCALES = {word: size for size, words in _SCALE_WORDS.items() for word in words.split()}
_FIGURE = re.compile(
    r"(?P<sign>[-+−]?)(?P<before>[^\d.,+−-]*)"
    r"(?P<digits>[-−]?[.,]?\d(?:[\d.,'’\s]*\d)?(?:[eE][-+]?\d+)?)(?P<after>.*)"
)
_UNIT = re.compile(
    r"(?P<scale>\s*%\s*|[\w\s'’]*?)"
    r"(?:(?:/|\b(?:per|an?|of)\s|(?=each\b))\s*(?P<per>[^\W\d][\w ]*)\.?)?"
)
# What each sign may stand for. Any other is a code, or is only itself.
_SIGN_WORDS = {
    "USD AUD CAD NZD CLP MXN ARS COP": "$",
    "USD": "US$",
    "AUD": "A$ AU$",
    "CAD": "C$ CA$",
    "NZD": "NZ$",
    "MXN": "MX$",
    "BRL": "R$",
    "EUR": "€",
    "GBP": "£",
    "JPY CNY": "¥",
    "INR": "₹",
    "RUB": "₽",
    "ZAR": "R",
    "PEN": "S/",
    "SEK NOK DKK": "KR",
}
_CODES = {sign: codes for codes, signs in _SIGN_WORDS.items() for sign in signs.split()}


class MoneyUnit(NamedTuple):
    scale: float = 1.0
    currency: str = ""
    per: str = ""  # as typed
    is_share: bool = False


def money_scale(unit: str) -> float | None:
    """`$`, `k`, `US$ M` or `$'000`."""
    if len(unit) > _LONGEST_CELL:
        return None
    words = re.findall(r"[^\W_]+|/", CURRENCY.sub(" ", unit.upper()).lower())
    size = 1.0
    for word in words:
        if word not in _SCALES and not re.fullmatch(r"20\d\d", word):  # the year of real dollars
            return None
        size *= _SCALES.get(word, 1.0)
    return size


def money_unit(text: str, own_currency: str = "") -> MoneyUnit | None:
    """`M$ a month`, `US$/oz` or `%`; None for anything else."""
    if len(text) > _LONGEST_CELL:
        return None
    own = f"|{re.escape(own_currency)}" * (len(own_currency) > 1 or not own_currency.isalnum())
    currencies = re.compile(CURRENCY.pattern + own * bool(own_currency))
    text = unicodedata.normalize("NFKC", text)
    currency = max(currencies.findall(text), key=len, default="")
    if not (parts := _UNIT.fullmatch(currencies.sub(" ", text).strip())):
        return None
    words, per = parts["scale"].strip(), (parts["per"] or "").strip()
    if words == "%":
        return None if currency else MoneyUnit(0.01, per=per, is_share=True)
    scale = None if words in ("m", "mm") and not currency else money_scale(words)  # or metres
    return None if scale is None else MoneyUnit(scale, currency, per)


def split_money(text: str, own_currency: str = "") -> tuple[str, MoneyUnit] | None:
    """A figure as its digits and its unit; None for a name, a formula or anything else."""
    if (plain := parse_number(text)).readings:
        return text, MoneyUnit(currency=plain.currency)
    parts = _FIGURE.fullmatch(text) if len(text) <= _LONGEST_CELL else None
    unit = parts and money_unit(f"{parts['before']} {parts['after']}", own_currency)
    return (parts["sign"] + parts["digits"], unit) if parts and unit else None


def currency_codes(currency: str) -> set[str]:
    """Those that a sign or a code may mean."""
    sign = currency.upper().rstrip(".")
    return set(_CODES.get(sign, sign).split())
