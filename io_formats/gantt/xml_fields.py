"""The durations and custom fields of Project XML."""

import re

from winze.io_formats.gantt.headings import unique_name
from winze.io_formats.gantt.record import Record
from winze.io_formats.gantt.xml_codes import FIELD_NAMES
from winze.io_formats.grid import NumberCell
from winze.io_formats.plan_tables import date_cell, number_cell

_AMOUNT = r"([0-9]{1,12}(?:[.,][0-9]{1,20})?)"
_DURATION = re.compile(
    rf"P(?=.*[0-9])(?:0+Y)?(?:0+M)?(?:{_AMOUNT}D)?(?:T(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?",
    re.IGNORECASE,
)
_MINUTES_IN = (1440, 60, 1, 1 / 60)
_KIND = re.compile(r"(?:Enterprise )?(Number|Cost|Date|Start|Finish|Flag|Duration)\s?[0-9]+")
_POINT_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_MOST_OUTLINE_LEVELS = 50


def duration_minutes(record: Record, name: str) -> float | None:
    """`PT36H0M0S` in minutes."""
    if not (text := record.text(name)):
        return None
    if not (parts := _DURATION.fullmatch(text)):
        record.fault(name, "not-a-number", "is not a duration such as PT36H0M0S")
        return 0.0
    amounts = (float(part.replace(",", ".")) if part else 0.0 for part in parts.groups())
    return sum(amount * size for amount, size in zip(amounts, _MINUTES_IN, strict=True))


class CustomFields:
    """Reads a task's custom fields, each under its alias, or else a name such as Text1."""

    def __init__(self, project: Record) -> None:
        self._definitions = {
            record.text("FieldID"): record
            for record in project.children("ExtendedAttributes", "ExtendedAttribute")
        }
        self._headings: dict[str, tuple[str, str]] = {}  # and kinds, by the field's ID
        self._taken: set[str] = set()
        self._listed: dict[str, Record] = {}  # the values of look-up tables, by ID and by GUID
        for code in project.children("OutlineCodes", "OutlineCode"):
            self._definitions.setdefault(code.text("FieldID"), code)
            for value in code.children("Values", "Value"):
                self._listed[value.text("ValueID")] = self._listed[value.text("FieldGUID")] = value
        for definition in self._definitions.values():
            for value in definition.children("ValueList", "Value"):
                self._listed.setdefault(value.text("ID"), value)
        self._listed.pop("", None)

    @property
    def headings(self) -> list[str]:
        """Of the fields that were met, in the order of their definitions."""
        ids = dict.fromkeys([*self._definitions, *self._headings])
        return [self._headings[id_][0] for id_ in ids if id_ in self._headings]

    def read(self, task: Record) -> dict[str, str]:
        cells = {}
        for entry in (*task.children("ExtendedAttribute"), *task.children("OutlineCode")):
            heading, kind = self._heading(entry.text("FieldID"))
            if cell := self._cell(entry, kind) if entry.text("Value") else self._look_up(entry):
                cells[heading] = cell
        return cells

    def _heading(self, id_: str) -> tuple[str, str]:
        if id_ not in self._headings:
            definition = self._definitions.get(id_)
            own_name, alias = (
                map(definition.text, ("FieldName", "Alias")) if definition else ("", "")
            )
            name = FIELD_NAMES.get(id_) or own_name or f"Field {id_}"  # FieldName may be translated
            kind = _KIND.fullmatch(name)
            self._headings[id_] = unique_name(alias or name, self._taken), kind[1] if kind else ""
        return self._headings[id_]

    def _cell(self, entry: Record, kind: str) -> str:
        text = entry.text("Value")
        if kind == "Number":
            number = entry.number("Value")
            return NumberCell(text) if _POINT_NUMBER.fullmatch(text) else number_cell(number)
        if kind == "Cost":
            return number_cell(entry.number("Value") / 100)
        if kind in ("Date", "Start", "Finish"):
            return date_cell(entry.moment("Value"))
        if kind == "Flag":
            return "yes" if entry.flag("Value") else "no"
        if kind == "Duration" and _DURATION.fullmatch(text):
            return f"{number_cell((duration_minutes(entry, 'Value') or 0) / 60)}h"
        return text

    def _look_up(self, entry: Record) -> str:
        value = self._listed.get(entry.text("ValueID")) or self._listed.get(entry.text("ValueGUID"))
        levels: list[str] = []
        while value and len(levels) < _MOST_OUTLINE_LEVELS:
            levels.append(value.text("Value"))
            parent = value.text("ParentValueID")
            value = None if parent == "0" else self._listed.get(parent)
        return ".".join(reversed(levels))
