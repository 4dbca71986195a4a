"""Says a change of a `Project` as changes of its document's cells and settings."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

from winze.documents import tables
from winze.documents.document import Document
from winze.documents.sheet import Sheet, Value
from winze.io_formats.project.forecast_files import forecast_settings, progress_bytes
from winze.io_formats.project.rate_cells import BASES
from winze.io_formats.project.records import activity_record, link_record, moment_text
from winze.io_formats.project.scenario_tables import uncertainty_settings, uncertainty_tables
from winze.io_formats.project.schedule_file import schedule_content
from winze.io_formats.schema.settings import SETTINGS, WEEKDAYS
from winze.io_formats.tables.headings import Kind, Names, key
from winze.model.clock import moment_of
from winze.model.forecast.standing import as_planned
from winze.model.project import (
    Activity,
    Basis,
    Calendar,
    CostLine,
    Destination,
    Filter,
    Group,
    Limit,
    Link,
    Metal,
    Project,
)
from winze.model.spelling import fold
from winze.model.value.rates import prices_by_name

Record = Mapping[str, Value]
Rule = TypeVar("Rule", Link, Limit, Calendar, Group, CostLine, Metal, Destination)

_SETTINGS = {setting.attribute: setting for setting in SETTINGS if setting.attribute}
_TABLED = ("activities", "links", "limits", "calendars", "groups", "prices", "costs", "metals")


def with_project(document: Document, before: Project, after: Project) -> Document:
    """`before` is what `document` reads as. Only what differs in `after` is written."""
    if after.planned is not before.planned:
        before, after = as_planned(before), as_planned(after)
    changed = {
        f.name
        for f in fields(Project)
        if f.compare or f.name in _SETTINGS
        if (new := getattr(after, f.name)) is not getattr(before, f.name)
        if new != getattr(before, f.name)
    }
    if _fleet(before) != _fleet(after):
        changed.add("the fleet")
    if unknown := changed - {*_SETTINGS, *_TABLED, "material", "forecast", "uncertainty"}:
        raise ValueError(f"A project file cannot hold a change of {min(unknown)}.")
    for field in sorted(changed & _SETTINGS.keys()):
        setting = _SETTINGS[field]
        document = document.with_setting(setting.key, setting.write(getattr(after, field)))
    if "activities" in changed:
        document = _with_activities(document, before, after)
    for field, table, record in (
        ("links", tables.LINKS, _link),
        ("limits", tables.LIMITS, _limit),
        ("calendars", tables.CALENDARS, _calendar),
        ("groups", tables.GROUPS, _group),
        ("costs", tables.COSTS, _cost_line),
        ("metals", tables.METALS, _metal),
    ):
        if field in changed:
            old, new = getattr(before, field), getattr(after, field)
            # The fleet and the purchases bring rules that are not rows of this table.
            brought = {rule for rule in old if rule.row is None} | {*_fleet(before)}
            old, new = ([rule for rule in rules if rule not in brought] for rules in (old, new))
            document = _with_rules(document, table, after, old, new, record)
    if "material" in changed:
        document = _with_material(document, before, after)
    if "prices" in changed:
        document = with_prices_in_settings(document, after)
    if "forecast" in changed:
        document = _with_forecast(document, before, after)
    return _with_uncertainty(document, before, after) if "uncertainty" in changed else document


def _fleet(project: Project) -> list[Limit]:
    return [limit for limit in project.limits if limit.machines]


def _with_activities(document: Document, before: Project, after: Project) -> Document:
    sheet, old = document.sheet(tables.ACTIVITIES), {a.id: a for a in before.activities}
    places = {id_: index for index, id_ in enumerate(sheet.cells("ID"))}
    records: dict[int, Record] = {}
    end = len(sheet.rows)
    for activity in after.activities:
        was = old.pop(activity.id, None)
        if was is None:
            records[end], end = _activity(after, activity), end + 1
        elif was is not activity and was != activity and activity.id in places:
            had, has = _activity(before, was), _activity(after, activity)
            records[places[activity.id]] = {
                name: has.get(name, "") for name in {**had, **has} if had.get(name) != has.get(name)
            }
    gone = [places[id_] for id_ in old if id_ in places]
    return document.with_sheet(tables.ACTIVITIES, sheet.with_records(records).without_rows(gone))


def _with_rules(
    document: Document,
    table: str,
    project: Project,
    old: Sequence[Any],
    new: Sequence[Any],
    record: Callable[[Project, Any], Record],
) -> Document:
    sheet, had, has = document.sheet(table), _by_row(old), _by_row(new)
    blank = {f.name: "" for f in sheet.layout.fields if f.name != "Notes"}
    records: dict[int, Record] = {}
    gone, added = [], [rule for row, rules in has.items() if row not in had for rule in rules]
    for row, was in had.items():
        now = has.get(row, [])
        # An empty cell there takes that of the first row, which may have changed.
        if row is None or (now == was and table not in (tables.METALS, tables.DESTINATIONS)):
            continue
        if now:
            index = sheet.index_of(row)
            before, after = record(project, was[0]), record(project, now[0])
            records[index] = {
                name: cell
                for name, cell in {**blank, **dict.fromkeys(before, ""), **after}.items()
                if before.get(name) != cell or not _says_more(sheet, index, name)
            }
            added += now[1:]
        else:
            gone.append(sheet.index_of(row))
    records |= {len(sheet.rows) + n: record(project, rule) for n, rule in enumerate(added)}
    return document.with_sheet(table, sheet.with_records(records).without_rows(gone))


def _says_more(sheet: Sheet, index: int, name: str) -> bool:
    """Whether a cell as typed, such as Grade<2.5 or 42 $/t, says more than the model keeps."""
    field = next((field for field in sheet.layout.fields if field.name == name), None)
    if field is None or not (field.names or field.kind is Kind.MONEY):
        return False
    return field.names is Names.FILTER or bool(sheet.cells(name)[index])


def _with_material(document: Document, before: Project, after: Project) -> Document:
    if after.material is None:
        return document.with_setting("material", None)
    document = document.with_setting(tables.MATERIAL_QUANTITY, after.material.quantity)
    document = document.with_setting(tables.MATERIAL_PER, str(after.material.per))
    old, new = before.destinations, after.material.destinations
    return _with_rules(document, tables.DESTINATIONS, after, old, new, _destination)


def _by_row(rules: Sequence[Rule]) -> dict[int | None, list[Rule]]:
    found = defaultdict(list)
    for rule in rules:
        found[rule.row].append(rule)
    return found


def _activity(project: Project, activity: Activity) -> Record:
    record: dict[str, Value] = {**activity_record(project, activity), **activity.quantities}
    record |= {"Duration": activity.duration_days, "Value": activity.value}
    record["Section"] = activity.section_days or record.get("Section", "")
    record.pop("Min Section", None)
    if project.value_formula:
        del record["Value"]
    return record


def _link(_: Project, link: Link) -> Record:
    record: dict[str, Value] = {**link_record(link), "Max Lag": _optional(link.max_lag_days)}
    return record if link.lag_share else record | {"Lag": link.lag_days}


def _limit(project: Project, limit: Limit) -> Record:
    record: dict[str, Value] = {
        "Name": limit.name,
        "Quantity": limit.quantity or "count",
        "Where": filter_text(limit.where),
        "Each": limit.each or "",
        "Per": str(limit.per),
        "Min": _optional(limit.minimum),
        "Max": _optional(limit.maximum),
        "Penalty": _optional(limit.penalty),
        "From": _date(project, limit.first_day),
        "To": _date(project, limit.last_day),
        "Weighted By": limit.weight or "",
    }
    if stock := limit.balance:
        record |= {"Balance": "yes", "Opening": stock.opening, "Draw": stock.daily_draw}
        record |= {"Less": stock.less or "", "Less Where": filter_text(stock.less_where)}
    return record


def _calendar(project: Project, rule: Calendar) -> Record:
    last = rule.last_day
    if last is None and not rule.weekdays:  # with no To, it would close a single day
        last = max(project.horizon_days, rule.first_day or 0)
    return {
        "Name": rule.name,
        "Where": filter_text(rule.where),
        "Works": weekdays_text(rule.weekdays),
        "From": _date(project, rule.first_day),
        "To": _date(project, last),
    }


def _group(_: Project, group: Group) -> Record:
    return {"Name": group.name, "Rule": str(group.rule), "Activities": "|".join(group.members)}


def _cost_line(project: Project, line: CostLine) -> Record:
    per = line.of or str(line.basis)
    is_a_word = key(per) in BASES or any(fold(m.name) == fold(per) for m in project.metals)
    return {
        "Name": line.name,
        "Kind": str(line.kind),
        "Rate": line.rate,
        "Per": f"[{per}]" if line.basis == Basis.QUANTITY and is_a_word else per,
        "Where": filter_text(line.where),
        "At": "|".join(line.at),
        "From": _date(project, line.first_day),
        "To": _date(project, line.last_day),
    }


def _metal(_: Project, metal: Metal) -> Record:
    return {
        "Name": metal.name,
        "Grade": metal.grade or "",
        "Grade Unit": metal.grade_unit if metal.grade else "",
        "Of": metal.quantity,
        "Unit": metal.unit,
        "Recovery": metal.recovery,
        "Price": "" if metal.price is None else metal.price,
        "At": "|".join(metal.at),
    }


def _destination(project: Project, place: Destination) -> Record:
    record: dict[str, Value] = {
        "Name": place.name,
        "Kind": str(place.kind),
        "Where": filter_text(place.where),
        "Value": place.value or "",
        "Min": _optional(place.minimum),
        "Max": _optional(place.maximum),
        "From": _date(project, place.first_day),
        "To": _date(project, place.last_day),
        "Grade Of": place.grade or "",
        "Min Grade": _optional(place.min_grade),
        "Max Grade": _optional(place.max_grade),
    }
    if (stock := place.opening) is None or project.material is None:
        return record
    figures: dict[str, Value] = {**stock.attributes, **stock.quantities}
    amount = figures.pop(project.material.quantity, 0.0)
    return {**figures, **record, "Opening": amount}


def filter_text(where: Filter) -> str:
    return ";".join(f"{name}={'|'.join(sorted(values))}" for name, values in where)


def weekdays_text(weekdays: frozenset[int]) -> str:
    return ",".join(WEEKDAYS[day][:3] for day in sorted(weekdays)) or "none"


def _optional(number: float | None) -> Value:
    return "" if number is None else number


def _date(project: Project, day: int | None) -> str:
    return "" if day is None else moment_text(moment_of(project.start, day))


def with_prices_in_settings(document: Document, project: Project) -> Document:
    """The project's prices, all under [prices]."""
    document = document.with_setting(tables.PRICES, None).with_setting("prices", None)
    for first, *later in prices_by_name(project).values():
        dated = {str(project.start + dt.timedelta(p.first_day)): p.value for p in (first, *later)}
        document = document.with_setting(("prices", first.name), dated if later else first.value)
    return document


def _with_forecast(document: Document, before: Project, after: Project) -> Document:
    old, new = before.forecast, after.forecast
    had, has = forecast_settings(before), forecast_settings(after)
    for name in {**had, **has}:
        if had.get(name) != has.get(name):
            document = document.with_setting(name, has.get(name))
    plain, mark = replace(as_planned(after), forecast=None), document.decimal_mark or "."
    if (progress := new and new.progress) != (old and old.progress):
        content = progress_bytes(plain, progress, mark) if progress else None
        document = _with_table(document, "progress", "progress.csv", content)
    if (plan := new.last_plan if new else None) != (old and old.last_plan):
        content = schedule_content(plain, plan) if plan else None
        document = _with_table(document, "last_plan", "last_plan.csv", content)
    return document


def _with_uncertainty(document: Document, before: Project, after: Project) -> Document:
    if after.uncertainty is None:
        return document.with_setting("uncertainty", None)
    had = uncertainty_settings(before.uncertainty) if before.uncertainty else {}
    has = uncertainty_settings(after.uncertainty)
    files = uncertainty_tables(after, document.decimal_mark or ".")
    for name in {**had, **has}:
        if name in files:
            document = _with_table(document, ("uncertainty", name), str(has[name]), files[name])
        elif had.get(name) != has.get(name):
            document = document.with_setting(("uncertainty", name), has.get(name))
    return document


def _with_table(
    document: Document, setting: str | tuple[str, ...], usual: str, content: bytes | None
) -> Document:
    """A file under another name may serve another purpose too, so it is left alone."""
    if content is None:
        return document.with_setting(setting, None)
    name = document.setting(setting)
    if not (isinstance(name, str) and name.startswith(usual[:-4]) and name.endswith(".csv")):
        name = document.free_name(usual)
    return document.with_file(name, content).with_setting(setting, name)
