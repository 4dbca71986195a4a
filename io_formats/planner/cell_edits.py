"""The cells to be changed in a planner's table, each spelled as that table spells its own."""

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field, replace

from winze.io_formats.planner.units import Scale
from winze.io_formats.tables.dates import (
    DAY_FIRST,
    DAY_NAMES,
    MONTH_FIRST,
    MONTHS,
    WEEKDAYS,
    Moment,
)
from winze.io_formats.tables.grid import EXCEL_EPOCH, DateCell, NumberCell
from winze.io_formats.tables.headings import key
from winze.io_formats.tables.numbers import parse_number
from winze.model.clock import MINUTE

Content = str | float | dt.datetime | None  # None empties a cell

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_TEXT = 32_767

_LANGUAGES = (  # the months, and then their short forms
    "january february march april may june july august september october november december",
    "jan feb mar apr may jun jul aug sep oct nov dec",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "ene feb mar abr may jun jul ago sep oct nov dic",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "jan fev mar abr mai jun jul ago set out nov dez",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "janv févr mars avr mai juin juil août sept oct nov déc",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "jan feb mrz apr mai jun jul aug sep okt nov dez",
)
_ORDINALS = ("st", "nd", "rd", "th")
_TOKEN = re.compile(r"[0-9]+|[ap]\.\s?m\.|[^\W\d_]+|.", re.IGNORECASE | re.DOTALL)
_SERIAL = re.compile(r"[0-9]{5}(?:([.,])[0-9]+)?")
_MOST_SAMPLES = 400

Parts = tuple[tuple[str, str], ...]  # what each part is, and how the sample spells it
_ISO: Parts = (("Y", "2027"), ("", "-"), ("m", "01"), ("", "-"), ("d", "01"))

_FIGURE = re.compile(r"([0-9](?:[0-9.,' \u00a0]*[0-9])?)(\s*(?:[^\W\d]|/).*|)", re.DOTALL)
_IN_PARTS = re.compile(r"[0-9]+\s*(?:[^\W\d]+\.?)?$")  # as in 1d 12h
_MOST_DECIMALS = 8
_RATE_DIGITS = 6


def cell_text(text: str) -> str:
    """As much of a text as a worksheet's cell can hold."""
    return _NOT_IN_XML.sub(" ", text[:_LONGEST_TEXT])


@dataclass(frozen=True, slots=True)
class DateStyle:
    """With no parts, a date is a spreadsheet's serial number."""

    parts: Parts = _ISO
    unpadded: frozenset[str] = frozenset()
    months: tuple[str, ...] = ()
    weekdays: tuple[str, ...] = ()
    decimal_mark: str = "."
    epoch: dt.datetime = EXCEL_EPOCH

    @property
    def has_time(self) -> bool:
        return not self.parts or any(kind == "H" for kind, _ in self.parts)

    def with_time(self) -> "DateStyle":
        clock = ("", " "), ("H", "00"), ("", ":"), ("M", "00")
        return self if self.has_time else replace(self, parts=(*self.parts, *clock))

    def text(self, when: dt.datetime) -> str:
        if not self.parts:
            return serial(when, self.epoch).replace(".", self.decimal_mark)
        return "".join(self._part(kind, sample, when) for kind, sample in self.parts)

    def _part(self, kind: str, sample: str, when: dt.datetime) -> str:
        is_12_hour = any(other == "p" for other, _ in self.parts)
        numbers = {
            "d": when.day,
            "m": when.month,
            "H": (when.hour - 1) % 12 + 1 if is_12_hour else when.hour,
            "M": when.minute,
            "Y": when.year % 10 ** len(sample) if kind == "Y" else 0,
            "0": 0,
        }
        if kind in numbers:
            width = 1 if kind in self.unpadded else max(len(sample), 2)
            return f"{numbers[kind]:0{width}}"
        match kind:
            case "b":
                word = self.months[when.month - 1]
            case "a":
                word = self.weekdays[when.weekday()][
                    : None if sample.lower() in self.weekdays else 3
                ]
            case "p":
                word = "ap"[when.hour >= 12] + sample[1:].lower()
            case "th":
                word = _ORDINALS[3 if when.day // 10 == 1 else min((when.day - 1) % 10, 3)]
            case _:
                return sample
        return word.upper() if sample.isupper() else word.title() if sample.istitle() else word


@dataclass(slots=True)
class Edits:
    """Rows are numbered as in a spreadsheet, and columns from 0."""

    header_row: int
    width: int  # the columns from here on are new
    cells: dict[int, dict[int, Content]] = field(default_factory=dict)  # by row, then column
    styles: dict[int, DateStyle] = field(default_factory=dict)  # of the columns of dates
    start_column: int | None = None  # whose look a new date takes
    finish_column: int | None = None
    section: Container[int] | None = None  # the table's rows, where the file holds other tables
    _texts: dict[tuple[int, dt.datetime], str] = field(default_factory=dict)

    @property
    def new_headings(self) -> list[str]:
        header = self.cells.get(self.header_row, {})
        return [str(header[column]) for column in sorted(header) if column >= self.width]

    def put(self, row: int, column: int, content: Content) -> None:
        self.cells.setdefault(row, {})[column] = content

    def add_column(self, heading: str) -> int:
        column = self.width + len(self.new_headings)
        self.put(self.header_row, column, heading)
        return column

    def with_new_columns_from(self, first: int) -> "Edits":
        def moved(column: int) -> int:
            return column if column < self.width else column - self.width + first

        return replace(
            self,
            width=first,
            cells={row: {moved(c): x for c, x in own.items()} for row, own in self.cells.items()},
            styles={moved(column): style for column, style in self.styles.items()},
            start_column=self.start_column and moved(self.start_column),
            finish_column=self.finish_column and moved(self.finish_column),
            _texts={},
        )

    def text(self, column: int, content: Content) -> str:
        if isinstance(content, dt.datetime):
            if (column, content) not in self._texts:
                self._texts[column, content] = self.styles[column].text(content)
            return self._texts[column, content]
        return "" if content is None else str(content)


def serial(when: dt.datetime, epoch: dt.datetime) -> str:
    """A spreadsheet's number for a moment."""
    return f"{(when - epoch) / dt.timedelta(days=1):.10f}".rstrip("0").rstrip(".")


def learn_style(
    dates: Iterable[tuple[str, Moment | None]], order: str | None, epoch: dt.datetime
) -> DateStyle | None:
    """The style of most of some cells, each given with its meaning. None if all are empty."""
    samples = list({cell: moment.when for cell, moment in dates if moment}.items())[:_MOST_SAMPLES]
    serials = [c for c, _ in samples if isinstance(c, DateCell) or _SERIAL.fullmatch(c)]
    if not samples:
        return None
    if 2 * len(serials) >= len(samples):
        mark = "," if any("," in cell for cell in serials) else "."
        return DateStyle(parts=(), decimal_mark=mark, epoch=epoch)
    read = [tuple(_parts(c, when, order)) for c, when in samples if c not in serials]
    shapes = Counter(tuple(kind or text for kind, text in parts) for parts in read)
    usual = shapes.most_common(1)[0][0]
    read = [parts for parts in read if tuple(kind or text for kind, text in parts) == usual]
    seen = {(kind, text) for parts in read for kind, text in parts}
    unpadded = {kind for kind, text in seen if kind in ("d", "m", "H") and len(text) == 1}
    unpadded |= {"d" for kind, _ in seen if kind == "th"}
    padded = {kind for kind, text in seen if kind in ("d", "m") and text[0] == "0"}
    if unpadded & {"d", "m"}:  # dates from October on do not show how a month is written
        unpadded |= {"d", "m"} - padded
    words = {text.lower() for kind, text in seen if kind == "b"}
    # English short forms come first: "May" alone is more often one of those.
    languages = [language.split() for language in (_LANGUAGES[1], *_LANGUAGES)]
    months = max(languages, key=lambda language: len(words.intersection(language)))
    days = {key(text)[:3] for kind, text in seen if kind == "a"}
    weeks = (names.split() for names in DAY_NAMES)
    weekdays = max(weeks, key=lambda week: sum(key(day)[:3] in days for day in week))
    return DateStyle(read[0], frozenset(unpadded), tuple(months), tuple(weekdays))


def _parts(cell: str, when: dt.datetime, order: str | None) -> Iterator[tuple[str, str]]:
    if isinstance(cell, NumberCell) or re.match(r"[0-9]{8}", cell):
        cell = f"{cell[:4]}\0{cell[4:6]}\0{cell[6:]}"
    tokens = _TOKEN.findall(cell)
    numbers = [token for token in tokens if token.isdigit()]
    parts = sum(token.isdigit() or key(token) in MONTHS for token in tokens[1:])
    if WEEKDAYS.get(key(tokens[0])) == when.weekday() and parts - 2 * (":" in cell) > 2:
        yield "a", tokens.pop(0)
    has_name = any(MONTHS.get(key(token)) == when.month for token in tokens if token.isalpha())
    if len(numbers[0]) == 4:
        kinds = "Yd" if has_name else "Ymd"
    elif has_name:
        kinds = "dY"
    else:
        if when.day != when.month:
            order = DAY_FIRST if int(numbers[0]) == when.day else MONTH_FIRST
        kinds = "mdY" if order == MONTH_FIRST else "dmY"
    queue = iter(kinds + "HM")
    for token in (token for token in tokens if token != "\0"):
        word = token.lower()
        if token.isdigit():
            yield next(queue, "0"), token
        elif token.isalpha() and MONTHS.get(key(token)) == when.month:
            yield "b", token
        elif re.fullmatch(r"[ap]\.?\s?m\.?", word):
            yield "p", token
        else:
            yield "th" if word in _ORDINALS else "", token


def duration_cell(old: str, days: float, unit: str, days_in: Scale, mark: str) -> str | float:
    """`days` in the old cell's `unit`, with the decimals that it takes to be right."""
    parts, size = _FIGURE.fullmatch(old), days_in(unit)
    if not (parts and size) or _IN_PARTS.search(parts[2]):
        return f"{round(days, _MOST_DECIMALS):.12g}d".replace(".", mark)
    least = 0 if isinstance(old, NumberCell) else len(parts[1].partition(mark)[2])
    exact = (
        decimals
        for decimals in range(least, _MOST_DECIMALS)
        if abs(round(days / size, decimals) * size - days) < MINUTE / 100
    )
    text = f"{days / size:.{next(exact, _MOST_DECIMALS)}f}"
    return float(text) if isinstance(old, NumberCell) else text.replace(".", mark) + parts[2]


def rate_cell(old: str, stretch: float, days_in: Scale, mark: str) -> str | float | None:
    """The rate at which the same work takes `stretch` times as long. None if there is no rate."""
    parts = _FIGURE.fullmatch(old)
    readings = parse_number(parts[1]).readings if parts else {}
    speed = readings.get("." if isinstance(old, NumberCell) else mark)
    if not (parts and speed):
        return None
    is_time = bool(parts[2]) and days_in(parts[2].strip())  # a task may be driven by time: 5d
    speed = speed * stretch if is_time else speed / stretch
    decimals = max(_RATE_DIGITS - 1 - math.floor(math.log10(speed)), 1)
    # Upwards, as a duration that comes from a rate is rounded up to a minute.
    text = f"{math.ceil(speed * 10**decimals - 1e-6) / 10**decimals:.{decimals}f}"
    if isinstance(old, NumberCell):
        return float(text)
    return text.rstrip("0").rstrip(".").replace(".", mark) + parts[2]
