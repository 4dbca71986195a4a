"""Numbers, lengths of time and rates as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from winze.model.project import DAYS_PER_MONTH, MINUTES_PER_DAY

_UNIT_WORDS = {
    1: "mi min mins minute minutes minuto minutos мин 分钟",
    60: "h hr hrs hour hours hora horas heure heures godz ч 小时 工时",
    1440: "d dy day days día días dia dias j jr jrs jour jours tag tage dzień dni"
    " д дн день дня дней 天 工作日 个工作日",
    10080: "w wk wks week weeks sem sems semana semanas sm semaine semaines tydz tyg нед 周",
}
# Project's marks of elapsed time: English, Spanish and Portuguese, and French.
_ELAPSED_WORDS = {
    1: "emin emins mint mind miné",
    60: "eh ehr ehrs horat horast hd hrd hrsd hé hré hrsé heureé heuresé",
    1440: "ed eday edays díat díast diat diast dd diad diasd jé jouré joursé",
    10080: "ew ewk ewks semt semd semsd smé semé semaineé semainesé",
}
ELAPSED = {word: size for size, words in _ELAPSED_WORDS.items() for word in words.split()}
MINUTES_IN_UNIT = {w: size for size, words in _UNIT_WORDS.items() for w in words.split()} | ELAPSED

_CODES = "USD|AUD|CAD|NZD|EUR|GBP|ZAR|CLP|PEN|MXN|BRL|SEK|NOK|DKK|CHF|PLN|CNY|JPY|INR|IDR"
CURRENCY = re.compile(rf"(?:US|AU|CA|NZ|MX|[ACR])?\$|[€£¥₹₽]|{_CODES}|kr\.?|S/\.?|^R(?=[ \d])")

_DASHES = str.maketrans("−–—‑‐‒’", "------'")
_SHAPES = str.maketrans("23456789", "11111111")
_SIGNED = re.compile(r"\((?P<loss>[^-+()]+)\)|(?P<sign>[-+]?)(?P<body>[^()]*?)(?P<trailing>-?)")
_WHOLE = re.compile(r"-?[0-9]{1,18}")
_EXPONENT = re.compile(r"(.+?)([eE][-+]?[0-9]{1,3})?")
_LONGEST_NUMBER = 60
_WITH_UNIT = re.compile(r"(.*?[0-9])\s*([^\W\d]+)\.?\??")  # Project marks an estimate with "?"
_SEVERAL_UNITS = re.compile(r"(?:[0-9]+\s*[^\W\d]+\s*){2,4}")
_PERCENTAGE = re.compile(r"(.*?)\s*[%％](\)?)")
_MONTH = round(DAYS_PER_MONTH * MINUTES_PER_DAY)
_MINUTES_OF_RATE = MINUTES_IN_UNIT | dict.fromkeys(("mo", "month", "mes", "mês", "mois"), _MONTH)
_RATE_UNIT = re.compile(
    r"(?P<amount>[^\W\d]+[23³]?)?\.?\s*(?:/|\bper\b)\s*(?P<time>[^\W\d]+)\.?"
    r"|(?P<initial>[tm])p(?P<each>[hdw])"
)
_NUMBER_THEN_UNIT = re.compile(r"([^A-Za-z/]*(?:[eE][-+]?[0-9]+)?)\s*(.*)", re.DOTALL)
_HOURS_AND_MINUTES = re.compile(r"([0-9]+):([0-5][0-9])(?::00)?")


def _digits(decimal: str, grouping: str) -> re.Pattern[str]:
    thousands = rf"[1-9][0-9]{{0,2}}(?P<gap>[{grouping} '])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if grouping == "," else ""
    whole = rf"[0-9]+|{thousands}{lakhs}"
    return re.compile(rf"(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}


@dataclass(frozen=True, slots=True)
class Amount:
    """What a cell's text means under each decimal mark that can read it."""

    readings: dict[str, float]
    currency: str = ""
    unit: str = ""  # "%" for a share; for a rate, what it counts, such as "m"


def parse_number(text: str) -> Amount:
    """`1,250` has two readings, `1,25` has one, and text that is no number has none."""
    if _WHOLE.fullmatch(text):  # most cells are
        return Amount(dict.fromkeys(_DIGITS, float(text)))
    if len(text) > _LONGEST_NUMBER or any(unicodedata.category(c) == "No" for c in text):
        return Amount({})  # normalising would turn 10² into 102
    text = unicodedata.normalize("NFKC", text).translate(_DASHES).removeprefix("'")
    currency = CURRENCY.search(text)
    if currency:
        before, after = text[: currency.start()].strip(), text[currency.end() :].strip()
        if before.strip("-+(") and after.strip("-)"):
            return Amount({})
        text = before + after
    signed = _SIGNED.fullmatch(text)
    if not signed or (signed["sign"] and signed["trailing"]):
        return Amount({})
    negative = signed["loss"] or signed["sign"] == "-" or signed["trailing"]
    parts = _EXPONENT.fullmatch((signed["loss"] or signed["body"]).strip())
    readings = {}
    for mark, pattern in _DIGITS.items():
        if parts and pattern.fullmatch(parts[1]):
            plain = re.sub(rf"[^0-9{mark}]", "", parts[1]).replace(",", ".")
            if parts[2] and len(plain) != len(parts[1]):
                continue  # a mantissa has no thousands
            size = float(plain + (parts[2] or ""))
            readings[mark] = -size if negative else size
    return Amount(readings, currency[0] if currency else "")


def shape(text: str) -> str:
    """`1,250` as `1,110`. Texts of one shape are numbers under the same decimal marks."""
    return text.translate(_SHAPES)


def shapes(cells: Iterable[str]) -> set[str]:
    """The few shapes of a long column."""
    return set(shape("\0".join(cells)).split("\0"))


def parse_days(text: str, minutes_per_unit: int = MINUTES_PER_DAY) -> Amount:
    """A length of time in days: `8`, `36h`, `2 weeks`, `1d 12h` or `36:00`. A day is 24 hours."""
    if len(text) > _LONGEST_NUMBER:
        return Amount({})
    if clock := _HOURS_AND_MINUTES.fullmatch(text):
        return _minutes(60 * int(clock[1]) + int(clock[2]))
    if _SEVERAL_UNITS.fullmatch(text):
        parts = re.findall(r"([0-9]+)\s*([^\W\d]+)", text.lower())
        # Only beside other units is "m" surely minutes, not months.
        sizes = [1 if unit == "m" else MINUTES_IN_UNIT.get(unit, 0) for _, unit in parts]
        if all(sizes) and sizes == sorted(set(sizes), reverse=True):
            return _minutes(sum(int(n) * size for (n, _), size in zip(parts, sizes, strict=True)))
    if with_unit := _WITH_UNIT.fullmatch(text):
        text, minutes_per_unit = with_unit[1], MINUTES_IN_UNIT.get(with_unit[2].lower(), 0)
    amount = parse_number(text)
    if amount.currency or not minutes_per_unit:
        return Amount({})
    if minutes_per_unit == MINUTES_PER_DAY:
        return amount
    return Amount({m: n * minutes_per_unit / MINUTES_PER_DAY for m, n in amount.readings.items()})


def parse_share(text: str, is_percent: bool = False) -> Amount:
    """`-25%` as -0.25. With `is_percent`, the sign may be left out."""
    parts = _PERCENTAGE.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
    amount = parse_number(parts[1] + parts[2] if parts else text)
    if amount.currency or not (parts or is_percent):
        return Amount({})
    return Amount({mark: number / 100 for mark, number in amount.readings.items()}, unit="%")


def rate_unit(text: str) -> tuple[str, int] | None:
    """`m/d` or `tph` as what is counted, and the minutes in which it is."""
    parts = _RATE_UNIT.fullmatch(text.lower())
    minutes = parts and _MINUTES_OF_RATE.get(parts["time"] or parts["each"])
    return (parts["amount"] or parts["initial"] or "", minutes) if parts and minutes else None


def parse_rate(text: str, unit: str = "", minutes: int = MINUTES_PER_DAY) -> Amount:
    """An amount a day: `3.5 m/d`, `150 t/h`, or a bare number of `unit` in `minutes`."""
    parts = _NUMBER_THEN_UNIT.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
    if parts is None or not (per := rate_unit(parts[2]) if parts[2] else (unit, minutes)):
        return Amount({})
    amount, times = parse_number(parts[1].strip()), MINUTES_PER_DAY / per[1]
    readings = {} if amount.currency else amount.readings
    return Amount({mark: number * times for mark, number in readings.items()}, unit=per[0] or unit)


def is_dash(text: str) -> bool:
    """Whether a cell is the dash with which accountants write nothing: `-` or `$ -`."""
    return CURRENCY.sub("", text).translate(_DASHES).strip() == "-"


def _minutes(count: int) -> Amount:
    return Amount(dict.fromkeys(_DIGITS, count / MINUTES_PER_DAY))
