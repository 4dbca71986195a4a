"""The files of a replay."""

import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from winze.io_formats.csv_output import as_text, csv_content
from winze.io_formats.plain_tables import number_text
from winze.io_formats.summary_file import summary_content
from winze.model.outlook import Band, Outlook
from winze.outputs import save_files
from winze.risk.result import FILES, Replay
from winze.risk.wording import CONVENTION
from winze.version import __version__

_BAND = ("Planned", "P10", "P50", "P90", "Mean", "Chance Of Plan")

Row = Sequence[str | float]


def save_replay(result: Replay, folder: Path) -> tuple[Path, ...]:
    from winze.risk.chart import replay_chart  # matplotlib is slow to import

    tables = (
        (("Scenario", "Weight", "NPV", "Days To Re-plan", "Cut Off", "Breaches"), _outcomes),
        (("Figure", "Period", *_BAND, *(f"To Date {name}" for name in _BAND)), _periods),
        (("Target", "Period", "Chance", "Met By Plan"), lambda _, outlook: outlook.targets),
        (("Rule", "Chance", "Mean Times"), lambda _, outlook: outlook.broken),
        (
            (
                *("ID", "Name", "Loss", "Loss By Value", "Loss By Delay"),
                *("Chance Late", "Chance Cut Off", "Chance Of Causing Re-plan"),
            ),
            lambda _, outlook: ((*risk[:2], risk.loss, *risk[2:]) for risk in outlook.risks),
        ),
    )
    contents = [summary_content(_summary(result))]
    for headings, rows_of in tables:
        rows = (
            (sample, name, *row)
            for sample, name, outlook in result.outlooks()
            for row in rows_of(result, outlook)
        )
        contents.append(_csv([("Sample", "Schedule", *headings), *rows]))
    contents.append(replay_chart(result))
    return save_files(folder, dict(zip(FILES, contents, strict=True)), result.inputs)


def _outcomes(_: Replay, outlook: Outlook) -> Iterator[Row]:
    columns = outlook.weights, outlook.npvs, outlook.replan_days, outlook.undone, outlook.breaches
    return zip(outlook.scenarios, *(column.tolist() for column in columns), strict=True)


def _periods(result: Replay, outlook: Outlook) -> Iterator[Row]:
    def columns(band: Band) -> list[list[float]]:
        own = band.planned, band.p10, band.p50, band.p90, band.mean, band.chance
        return [column.tolist() for column in own]

    for fan in outlook.fans:
        for row in zip(
            result.periods, *columns(fan.by_period), *columns(fan.cumulative), strict=True
        ):
            yield fan.name, *row


def _csv(rows: Iterable[Row]) -> bytes:
    def cell(value: str | float) -> str:
        if isinstance(value, str):
            return as_text(value)
        if isinstance(value, bool):
            return "yes" if value else "no"
        return (
            number_text(round(float(value), 2 if abs(value) > 1 else 6))
            if math.isfinite(value)
            else ""
        )

    return csv_content([cell(value) for value in row] for row in rows)


def _summary(result: Replay) -> dict[str, object]:
    return {
        "winze": __version__,
        "project": result.project,
        "convention": CONVENTION,
        "method": result.method,
        "seed": result.seed,
        "tolerance_days": result.tolerance_days,
        "early_days": result.early_days,
        "checked": result.checked,
        "cancelled": result.cancelled,
        "out_of_sample": {name: _figures(o) for name, o in result.out_of_sample.items()},
        "in_sample": {name: _figures(o) for name, o in result.in_sample.items()},
        "leads": [lead._asdict() for lead in result.leads],
        "warnings": [{"code": w.code, "message": str(w)} for w in result.warnings],
        "seconds": round(result.seconds, 2),
    }


def _figures(outlook: Outlook) -> dict[str, object]:
    return {
        "scenarios": len(outlook.npvs),
        "planned_npv": outlook.planned_npv,
        "npv": outlook.npv._asdict(),
        "days_to_replan": outlook.days_to_replan._asdict(),
        "chance_of_no_replan": outlook.chance_of_no_replan,
        "chance_of_no_breach": outlook.chance_of_no_breach,
        "cut_off": outlook.spread(outlook.undone)._asdict(),
        "totals": {
            fan.name: {
                name: getattr(fan.cumulative, name)[-1]
                for name in ("planned", "p10", "p50", "p90", "mean")
            }
            for fan in outlook.fans
        },
    }
