"""A solve's proof as it stands in summary.json."""

import datetime as dt
import json
import math
from pathlib import Path
from typing import Any

from winze.model.project import Project
from winze.model.proof import Bottleneck, PeriodWorth, Proof, fingerprint

_LARGEST_SUMMARY = 50 * 2**20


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
