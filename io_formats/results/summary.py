"""What goes with a result's schedule: summary.json with its proof, and tables such as prices."""

import datetime as dt
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from winze.io_formats.tables.writer import Cell, csv_content
from winze.model.analysis.proof import Bottleneck, PeriodWorth, Proof, fingerprint
from winze.model.analysis.returns import Returns
from winze.model.breaches import Breach, Miss
from winze.model.clock import describe_day
from winze.model.findings import Finding
from winze.model.project import Project

SUMMARY_VERSION = 1

_LARGEST_SUMMARY = 50 * 2**20

Prices = Mapping[str, tuple[tuple[int, float], ...]]


def summary_content(fields: Mapping[str, object]) -> bytes:
    """`fields` as strict JSON, in which a number that is not finite becomes null."""
    document = _plain({"format_version": SUMMARY_VERSION, **fields})
    return (json.dumps(document, indent=2, allow_nan=False) + "\n").encode()


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path | dt.date) else value


def returns_fields(returns: Returns) -> dict[str, object]:
    return {"search_and_bound": "before_tax", **asdict(returns)}


def proof_fields(project: Project, proof: Proof) -> dict[str, object]:
    def stretch(period: PeriodWorth) -> str:
        days = period.first_day, period.last_day
        return "/".join(str(project.start + dt.timedelta(day)) for day in days)

    return {
        "fingerprint": proof.fingerprint,
        "bound": proof.bound,
        "priced_bound": proof.priced_bound,
        "bottlenecks": [
            {
                "limit": bottleneck.limit,
                "side": bottleneck.side,
                "unit": bottleneck.unit,
                "per_unit": bottleneck.per_unit,
                "per_percent": bottleneck.per_percent,
                "shuts_out_work": bottleneck.shuts_out_work,
                "by_period": {stretch(period): period.worth for period in bottleneck.by_period},
            }
            for bottleneck in proof.bottlenecks
        ],
    }


def read_proof(path: Path, project: Project, digest: str | None = None) -> Proof | None:
    """The proof in a summary.json, if it is whole and was made for this very project.

    `digest` is the project's fingerprint, if the caller has it.
    """
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST_SUMMARY:
            return None
        fields = json.loads(path.read_bytes())["proof"]
        priced = fields["priced_bound"]
        proof = Proof(
            fingerprint=fields["fingerprint"],
            bound=_finite(fields["bound"]),
            priced_bound=None if priced is None else _finite(priced),
            bottlenecks=tuple(_bottleneck(project, each) for each in fields["bottlenecks"]),
        )
    except (
        OSError,
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ):
        return None
    return proof if proof.fingerprint == (digest or fingerprint(project)) else None


def read_solved_for(path: Path) -> str:
    """The fingerprint of the project for which a summary.json's schedule was solved, or nothing."""
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST_SUMMARY:
            return ""
        fields = json.loads(path.read_bytes())
        return str(fields.get("solved_for") or fields["proof"]["fingerprint"])
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return ""


def _bottleneck(project: Project, fields: Any) -> Bottleneck:
    periods = []
    for stretch, worth in fields["by_period"].items():
        first, last = ((dt.date.fromisoformat(d) - project.start).days for d in stretch.split("/"))
        if not 0 <= first <= last < project.horizon_days:
            raise ValueError(stretch)
        periods.append(PeriodWorth(first, last, _finite(worth)))
    return Bottleneck(
        limit=str(fields["limit"]),
        side=str(fields["side"]),
        unit=str(fields["unit"]),
        per_unit=_finite(fields["per_unit"]),
        per_percent=_finite(fields["per_percent"]),
        by_period=tuple(periods),
        shuts_out_work=bool(fields["shuts_out_work"]),
    )


def _finite(figure: float) -> float:
    if not math.isfinite(figure):
        raise ValueError(figure)
    return float(figure)


def prices_content(project: Project, prices: Prices) -> bytes:
    """What one more unit of each limit is worth, period by period."""
    rows: list[list[Cell]] = [
        [name, _day(project, day), f"{price + 0.0:.8g}"]
        for name, periods in prices.items()
        for day, price in periods
    ]
    return csv_content([["Limit", "Period Start", "Price"], *rows])


def misses_content(project: Project, misses: Iterable[Miss]) -> bytes:
    """A row for each period in which a soft limit is missed."""
    rows: list[list[Cell]] = [
        [
            miss.limit,
            _day(project, miss.first_day),
            _day(project, miss.last_day),
            miss.side,
            *map(_number, (miss.bound, miss.actual, miss.amount, miss.cost)),
        ]
        for miss in misses
    ]
    header = ["Limit", "From", "To", "Side", "Wanted", "Actual", "Missed By", "Penalty"]
    return csv_content([header, *rows])


def breaches_content(breaches: Iterable[Breach]) -> bytes:
    """A row for each broken rule."""
    rows = [[breach.code, breach.message] for breach in breaches]
    return csv_content([["Code", "Broken Rule"], *rows])


def clash_content(rules: Iterable[Finding]) -> bytes:
    """A row for each of the rules that cannot hold together."""
    rows = [
        [
            rule.code,
            rule.file.name if rule.file else "",
            rule.row,
            rule.column,
            rule.problem,
            rule.remedy,
        ]
        for rule in rules
    ]
    return csv_content([["Code", "File", "Row", "Column", "Rule", "Remedy"], *rows])


def _day(project: Project, day: int) -> Cell:
    return day if project.numbered_periods else describe_day(project, int(day))


def _number(figure: float) -> str:
    return f"{round(figure, 9) + 0.0:.12g}"  # neither -0 nor 1e-17
