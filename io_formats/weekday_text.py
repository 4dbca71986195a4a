"""Days of the week as people write them. Monday is 0."""

import re

from winze.io_formats.headings import key

_DAY_WORDS = (
    "mo mon monday lun lunes",
    "tu tue tues tuesday mar martes",
    "we wed weds wednesday mie miercoles",
    "th thu thur thurs thursday jue jueves",
    "fr fri friday vie viernes",
    "sa sat saturday sab sabado",
    "su sun sunday dom domingo",
)
WEEKDAYS = {word: day for day, words in enumerate(_DAY_WORDS) for word in words.split()}
_SET_WORDS = {
    (): "none no closed off never nodays shutdown holiday",
    (0, 1, 2, 3, 4): "weekdays",
    (5, 6): "weekend weekends",
    (0, 1, 2, 3, 4, 5, 6): "all alldays daily everyday",
}
_SETS = {word: frozenset(days) for days, words in _SET_WORDS.items() for word in words.split()}
_DASH = re.compile(r"[-−–—‑‐‒~]|\.\.|\b(?:to|through|thru|a)\b")
_BETWEEN_ITEMS = re.compile(r"[\s,;|/+&]+|\b(?:and|y)\b")
_LONGEST_TEXT = 200


def parse_weekdays(text: str) -> frozenset[int] | None:
    """`Mon-Fri`, `Fri-Mon`, `Mon,Wed,Sat` or `none`; None for anything else."""
    if len(text) > _LONGEST_TEXT:
        return None
    if key(text) in _SETS:
        return _SETS[key(text)]
    ranges = "-".join(part.strip() for part in _DASH.split(text.lower()))
    if ranges in ("", "-"):
        return frozenset()
    days: set[int] = set()
    for item in filter(None, _BETWEEN_ITEMS.split(ranges)):
        words = [key(word) for word in item.split("-")]
        ends = [WEEKDAYS.get(word, WEEKDAYS.get(word.removesuffix("s"), -1)) for word in words]
        # Mon-Wed-Fri may be a list or a range, and Mon-Mon one day or seven.
        if -1 in ends or len(ends) > 2 or len(set(ends)) < len(ends):
            return None
        days.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return frozenset(days) or None
