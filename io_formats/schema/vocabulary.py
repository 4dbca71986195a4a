"""What other programs, and their users, call each column."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from winze.io_formats.schema.columns import ACTIVITY_RULES, LINK_RULES
from winze.io_formats.tables.headings import Field, Kind, key
from winze.io_formats.tables.numbers import CURRENCY

ACTIVITIES, LINKS, ASSIGNMENTS, RESOURCES = "activities", "dependencies", "assignments", "resources"

SEVERAL = ("Predecessors", "Successors")  # the roles that many columns may have at once

# The columns that winze adds when it writes a schedule back.
STATUS, BREAKS, SEQUENCE = "winze Status", "winze Breaks", "winze Predecessors"
OWN_PRIORITY = "winze Priority"
WORK = "winze Work"  # what a Duration that spans pauses or delays no longer says
MACHINES = "winze Machines"  # in a table that has no assignments of its own
WINDOW = "winze Window From", "winze Window To"  # the first and last start, under uncertainty

# What a mapping may call a Cost, to say which sign spending has.
COST_SIGNS = {"Positive Cost": 1, "Negative Cost": -1}

_BRACKETED = re.compile(r"(.+?)\s*[(\[（]([^()\[\]（）]*)[)\]）]\W*", re.DOTALL)
_TRAILING = re.compile(  # the unit follows a gap, or is the last word of LagDays
    r"(.+?)(?:[\s_,]+(?:in|en))?(?:[\s_,]+|(?<=[a-z])(?=[A-Z][a-z]+$))([^\s_]+)", re.DOTALL
)
_UNIT_WORD = re.compile(
    r"[km]?[$€£][km]?|%|pct|d|days?|d[ií]as|h|hrs?|hours|horas|w|wks?|weeks|mins?|minutes|months"
    r"|shifts|k?t|kt|mt|tonnes|m|km|ft|m[3³]|g/t|gpt|ppm|[tm]p[dh]|\w+/\w+",
    re.IGNORECASE,
)
_LONGEST_HEADING = 100


@dataclass(frozen=True, slots=True)
class Role:
    """What a column is for. `>` parts its usual headings into ranks, the likeliest first."""

    name: str
    kind: Kind
    headings: str
    label: bool = False  # only gives a column its usual name, so a wrong choice misreads nothing


class Meaning(NamedTuple):
    """A heading read as a role."""

    role: Role
    rank: int
    unit: str
    sign: int = 0  # of spending in a Cost, where the mapping says


def _role_of(field: Field) -> Role:
    """A rule of the plain tables is imported under the same headings, and some more."""
    headings = field.heading, *field.aliases, field.exported_as
    return Role(field.heading, field.kind, ",".join(filter(None, headings)))


_UNIQUE_ID = "unique id, uid, id exclusivo, identificador exclusivo, id exclusiva, n° unique"
_BY_UNIQUE_ID = (
    "unique id predecessors, predecesoras de id exclusivo, id exclusivo de predecesoras,"
    " predecessoras de id exclusiva, id exclusiva das predecessoras, n° unique prédécesseurs"
)
UNIQUE_IDS = frozenset(map(key, _UNIQUE_ID.split(",")))
ROW_NUMBERS = frozenset(map(key, ("id", "n°", "nº", "nr", "identificador", "identificação")))
LINKS_BY_UNIQUE_ID = frozenset(map(key, (*_BY_UNIQUE_ID.split(","), "unique id successors")))
_ID = (
    "id > task id, activity id, act id, task code, activity code, id actividad, id tarea"
    f" > {_UNIQUE_ID}, guid, task guid, code, codigo, identificador,"
    " identificação, task no, task number,"
    " activity no, activity number, dis activity number, nr, no, n°, ref"
)
_RESOURCE = (
    "resource names, resources, resource, resource name, assigned resources, recursos, ressources,"
    " nombres de los recursos, nombres de recursos, nomes dos recursos, nomes de recursos,"
    " noms ressources, noms des ressources"
)
_LINK_TYPE = (
    "link type, dependency type, relationship type, relation type, pred type, predecessor type,"
    " dep type, tipo de vinculo, tipo de relacion, type de liaison"
)
_LAG_UNIT = "lag unit, lag units, delay unit, delay units"
_NUMBERED_LINKS = re.compile(r"(pred(?:ecessor)?|succ(?:essor)?)s?(?:id)?[0-9]{1,2}")
_TEXT, _NUMBER, _DAYS, _DATE = Kind.TEXT, Kind.NUMBER, Kind.DAYS, Kind.DATE
_ROLES = {
    ACTIVITIES: (
        Role("ID", _TEXT, _ID),
        Role(
            "Name",
            _TEXT,
            "name, task name, activity name, nombre, nombre de tarea, nom, nome, vorgangsname,"
            " nombre de la tarea, nombre de actividad, nome da tarefa, nome da atividade,"
            " nom de la tâche > description, task description, activity description,"
            " desc, descripcion, descricao > task, activity, actividad, tarea",
            label=True,
        ),
        Role(
            "Duration",
            _DAYS,
            "duration, dur, duracion, duracao, duree, dauer > task duration, activity duration,"
            " original duration, planned duration, orig dur, total duration, duración original,"
            " duração original, durée initiale > days, dias",
        ),
        Role(
            "Start",
            _DATE,
            "start, start date, inicio, comienzo, fecha inicio, fecha de inicio, data inicio,"
            " debut, anfang > scheduled start, sched start, task start, start date time, begin,"
            " date start, start dt > planned start, plan start > early start, start time",
        ),
        Role(
            "Finish",
            _DATE,
            "finish, finish date, end, end date, fin, termino, fecha fin, fecha de fin, fim, ende,"
            " conclusão,"
            " fecha termino, fecha de termino, data fim > scheduled finish, sched finish, end dt,"
            " task finish, scheduled end, finish date time, end date time, date end, date finish"
            " > planned finish, plan finish, planned end > early finish, finish time, end time",
        ),
        Role(
            "Value",
            _NUMBER,
            "value > net value, cash flow, net cash flow, profit, net profit, margin, net margin,"
            " valor, valor neto, beneficio, utilidad, ganancia, flujo de caja, lucro, valeur, wert,"
            " economic value, activity value, task value, total value, undiscounted cash flow,"
            " undiscounted value, operating margin, net revenue > npv, van, vpn",
        ),
        Role("Revenue", _NUMBER, "revenue, total revenue, income, ingreso, ingresos, receita"),
        Role(
            "Cost",
            _NUMBER,
            "total cost, total costs > cost, costs, costo, coste, costos, custo, coût",
        ),
        Role(
            "Predecessors",
            _TEXT,
            "predecessors, predecessor, preds, pred, predecessor ids, predecessor id, depends on,"
            " predecesoras, predecesora, predecesores, predecessoras, predecesseurs, vorganger,"
            f" predecessor details > dependencies, dependencias, links, {_BY_UNIQUE_ID}",
        ),
        Role(
            "Successors",
            _TEXT,
            "successors, successor, succs, successor ids, sucesoras, sucessoras, successeurs,"
            " successor details > unique id successors",
        ),
        Role("Link Type", _TEXT, _LINK_TYPE),
        Role("Lag", _DAYS, "lag, link lag, predecessor lag, pred lag, lag time, desfase"),
        Role("Lag Unit", _TEXT, _LAG_UNIT),
        Role("Duration Unit", _TEXT, "duration unit, duration units, dur unit, time unit"),
        Role("Rate", _TEXT, "rate > task rate, production rate, advance rate, rendimiento, tasa"),
        Role("Min Rate", _TEXT, "min rate, minimum rate, least rate, rendimiento minimo"),
        Role("Max Rate", _TEXT, "max rate, maximum rate, top rate, rendimiento maximo"),
        Role("Min Duration", _DAYS, "min duration, minimum duration"),
        Role("Rate Of", _TEXT, "rate of, driving property, driving quantity, rate field"),
        Role("Rate Unit", _TEXT, "rate unit, rate units"),
        Role("Resources", _TEXT, f"{_RESOURCE} > resource assignments, recurso, resource ids"),
        Role("Assignments", _TEXT, f"resource assignment details > {MACHINES}"),
        Role(
            "Constraint Type",
            _TEXT,
            "constraint type, primary constraint, constraint, tipo de restriccion, restriccion,"
            " tipo de restrição, type de contrainte",
        ),
        Role(
            "Constraint Date",
            _DATE,
            "constraint date, primary constraint date, fecha de restriccion, fecha restriccion,"
            " data da restrição, data de restrição, date de contrainte",
        ),
        *map(_role_of, ACTIVITY_RULES),
        Role("Can Split", _TEXT, "can split, leveling can split, levelling can split"),
        Role("Dependency Method", _TEXT, "dependency method"),
        Role(
            "Calendar",
            _TEXT,
            "calendar > task calendar, calendar name, calendario, calendrier,"
            " calendario de tareas, calendário da tarefa, calendrier des tâches",
            label=True,
        ),
        Role("Milestone", _TEXT, "milestone, is milestone, hito, marco, jalon"),
        Role("Active", _TEXT, "active, is active, activo, activa, ativo, ativa, actif", label=True),
        Role(
            "Priority",
            _TEXT,
            "priority, prioridad, prioridade, priorité, leveling priority",
            label=True,
        ),
        Role(
            "% Complete",
            _NUMBER,
            "% complete, percent complete, pct complete, percentage complete, complete %, % done,"
            " % completed, % comp, activity % complete, % completado, % avance, avance %,"
            " % concluida, % concluído, % achevé, % terminé"
            " > progress, % progress, complete, completion, percent done",
        ),
        Role(
            "Actual Start",
            _DATE,
            "actual start, actual start date, inicio real, comienzo real, début réel",
        ),
        Role(
            "Actual Finish",
            _DATE,
            "actual finish, actual finish date, actual end, fin real,"
            " término real, conclusão real, fin réelle",
        ),
        Role(
            "Remaining Duration",
            _DAYS,
            "remaining duration, rem dur, duracion restante, duração restante, durée restante",
        ),
        Role("Status", _TEXT, "status, activity status, task status, estado", label=True),
        Role(
            "Summary", _TEXT, "summary, is summary, summary task, resumen, resumo, récapitulative"
        ),
        Role(
            "Outline Level",
            _NUMBER,
            "outline level, indent, indent level, nivel de esquema,"
            " nível da estrutura de tópicos, niveau hiérarchique",
        ),
        Role("WBS", _TEXT, "outline number > wbs, wbs code, edt, eap", label=True),
        Role("Parent", _TEXT, "parent, parent id, parent task", label=True),
        Role(STATUS, _TEXT, STATUS),
        Role(WORK, _TEXT, WORK),
        Role(
            "Type",
            _TEXT,
            "type > activity type, act type, tipo, tipo de actividad > task type, work type",
            label=True,
        ),
        Role("Zone", _TEXT, "zone, zona", label=True),
        Role("Level", _TEXT, "level, nivel", label=True),
        Role(
            "Tonnes",
            _NUMBER,
            "tonnes > mined tonnes, tonnes mined, total tonnes, tonnage, toneladas, tonelaje",
            label=True,
        ),
        Role("Ore Tonnes", _NUMBER, "ore tonnes > ore t, tonnes ore, ore tonnage", label=True),
        Role(
            "Metres",
            _NUMBER,
            "metres > meters, metros, lateral metres, lateral meters, development metres,"
            " dev metres, dev m, lateral m, advance metres",
            label=True,
        ),
        Role("Grade", _NUMBER, "grade > ley, au, au grade, gold grade, ley au, teor", label=True),
        Role("X", _NUMBER, "x > xpt, easting, centroid x, este", label=True),
        Role("Y", _NUMBER, "y > ypt, northing, centroid y, norte", label=True),
        Role("Z", _NUMBER, "z > zpt, elevation, centroid z, cota", label=True),
    ),
    LINKS: (
        Role(
            "Predecessor",
            _TEXT,
            "predecessor id, pred id, from id, from task id, predecessor task id, pred task id,"
            " predecessor activity id, from activity id, id predecesora > predecessor, pred,"
            " predecessors, from, from task, from activity, predecesora, predecesor, predecessora,"
            " predecesseur, vorganger, depends on, desde, de > source, source id, before, origen,"
            " predecessor name, from name",
        ),
        Role(
            "Successor",
            _TEXT,
            "successor id, succ id, to id, to task id, successor task id, successor activity id,"
            " to activity id, id sucesora > successor, succ, to, to task, to activity, sucesora,"
            " sucesor, sucessora, successeur, nachfolger, hasta, hacia > target, target id, after,"
            " destino, successor name, to name > task id, activity id, task, activity > id",
        ),
        Role(
            "Link Type",
            _TEXT,
            f"{_LINK_TYPE} > type, tipo, typ, art, relationship, relation,"
            " relacion > link, dependency, kind",
        ),
        Role(
            "Lag",
            _DAYS,
            "lag, min lag, minimum lag, link lag, lag time, time lag, delay, desfase, retraso,"
            " retardo, demora, posposicion, defasagem, latencia, decalage, zeitabstand"
            " > offset, days",
        ),
        Role("Lag Unit", _TEXT, f"{_LAG_UNIT} > unit, units, time unit, unidad"),
        Role("Overlap", _NUMBER, "percent overlap, percentage overlap, % overlap, overlap %"),
        *map(_role_of, LINK_RULES),
        Role("Enabled", _TEXT, "enabled, active, is active, is enabled"),
        Role("External", _TEXT, "external, is external"),
        Role("Lag Calendar", _TEXT, "lag calendar, calendar type"),
        Role("Calendar", _TEXT, "calendar"),
    ),
    ASSIGNMENTS: (
        Role("Activity", _TEXT, f"task id, activity id > {_ID} > task, activity, task name"),
        Role("Resource", _TEXT, f"{_RESOURCE}, recurso > resource id"),
        Role("Units", _NUMBER, "units, assignment units, unidades > quantity, qty, count, number"),
    ),
    RESOURCES: (
        Role("Resource Name", _TEXT, f"{_RESOURCE}, recurso > name, nombre"),
        Role(
            "Capacity",
            _NUMBER,
            "max units, maximum units, capacity, available, availability, units available,"
            " capacidad, capacidad maxima > count, number, quantity, qty, units",
        ),
    ),
}


class Vocabulary:
    """The roles of one kind of table."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.roles = {role.name: role for role in _ROLES[kind]}
        self.meaning = lru_cache(4096)(self._meaning)

    @cached_property
    def _by_key(self) -> dict[str, tuple[Role, int]]:
        ranked = (
            (key(heading), (role, 2 * rank))
            for role in self.roles.values()
            for rank, headings in enumerate(role.headings.split(">"))
            for heading in headings.split(",")
        )
        return dict(reversed(list(ranked)))

    def _meaning(self, heading: str) -> Meaning | None:
        if not heading or len(heading) > _LONGEST_HEADING:
            return None
        stem, unit = split_unit(heading)
        if self.kind == ACTIVITIES and (numbered := _NUMBERED_LINKS.fullmatch(key(heading))):
            return Meaning(
                self.roles["Predecessors" if numbered[1][0] == "p" else "Successors"], 0, ""
            )
        if found := self._by_key.get(key(heading)):  # "Ore (t)" is whole, and still has a unit
            return Meaning(found[0], found[1], unit)
        found = self._by_key.get(key(stem))
        if found and _may_have(found[0], unit, in_brackets=bool(_BRACKETED.fullmatch(heading))):
            return Meaning(found[0], found[1] + 1, unit)  # Start wins over Start (Baseline)
        return None

    def named(self, target: str) -> Meaning | None:
        """The role that a mapping names, such as `Duration` or `Duration (h)`."""
        for name, unit in ((target, ""), split_unit(target)):
            if meaning := self._by_name.get(key(name)):
                return meaning._replace(unit=unit)
        return None

    @cached_property
    def _by_name(self) -> dict[str, Meaning]:
        meanings = {name: Meaning(role, 0, "") for name, role in self.roles.items()}
        if cost := self.roles.get("Cost"):
            meanings |= {name: Meaning(cost, 0, "", sign) for name, sign in COST_SIGNS.items()}
        return {key(name): meaning for name, meaning in meanings.items()}


VOCABULARIES = {kind: Vocabulary(kind) for kind in _ROLES}


def _may_have(role: Role, unit: str, in_brackets: bool) -> bool:
    """Cost ($/t) is not the cost, Au (oz) not the grade, and Level Tonnes not the level."""
    if role.name == "Grade":
        return "/" in unit or unit.lower() in ("gpt", "ppm", "%", "pct")
    if role.kind.is_numeric or role.name.endswith("Rate"):
        return role.kind is not Kind.NUMBER or "/" not in unit
    return in_brackets and not _UNIT_WORD.fullmatch(unit)


def split_unit(heading: str) -> tuple[str, str]:
    """`Duration (h)` or `DUR_HRS` as a name and a unit, which is "" if it has none."""
    heading = heading.strip()[: 2 * _LONGEST_HEADING]
    if parts := _BRACKETED.fullmatch(heading):
        return parts[1], parts[2].strip()
    parts = _TRAILING.fullmatch(heading)
    if parts and (_UNIT_WORD.fullmatch(parts[2]) or CURRENCY.fullmatch(parts[2].upper())):
        return parts[1], parts[2]
    return heading, ""
