"""The daily project of a design, as the files of a plain project."""

from winze.io_formats.exports.toml_text import toml_lines
from winze.io_formats.plain_tables import (
    ACTIVITY_HEADINGS,
    LIMIT_HEADINGS,
    LINK_HEADINGS,
    activity_record,
    link_record,
    number_text,
    table_bytes,
)
from winze.io_formats.project_file import FORMAT_VERSION
from winze.model.project import Limit, Project

PROJECT = "project.toml"
FILES = (PROJECT, "activities.csv", "dependencies.csv", "limits.csv")

_HEAD = "# One mine design, to be scheduled day by day. Set the start and check the durations."


def project_files(project: Project) -> dict[str, bytes]:
    """The content of each of `FILES`, for a project from `daily_project`."""
    settings = {
        "format_version": FORMAT_VERSION,
        "name": project.name,
        "start": project.start,
        "horizon_days": project.horizon_days,
        "discount_rate": project.discount_rate,
        **{name.removesuffix(".csv"): name for name in FILES[1:]},
    }
    activities = [activity_record(project, activity) for activity in project.activities]
    contents = (
        "\n".join([_HEAD, *toml_lines(settings), ""]).encode(),
        table_bytes(activities, ACTIVITY_HEADINGS),
        table_bytes([link_record(link) for link in project.links], LINK_HEADINGS),
        table_bytes(
            [r for limit in project.limits for r in _records(project, limit)], LIMIT_HEADINGS
        ),
    )
    return dict(zip(FILES, contents, strict=True))


def _records(project: Project, limit: Limit) -> list[dict[str, str]]:
    """A row for each drive or level, so that the table needs only the plainest columns."""
    where = ";".join(f"{name}={'|'.join(sorted(values))}" for name, values in limit.where)
    record = {
        "Name": limit.name,
        "Quantity": limit.quantity or "count",
        "Where": where,
        "Per": str(limit.per),
        "Max": number_text(limit.maximum),
    }
    if (each := limit.each) is None:
        return [record]
    places = {
        activity.attributes[each]
        for activity in project.activities
        if all(activity.attributes.get(name) in values for name, values in limit.where)
    }
    return [
        record | {"Name": f"{limit.name} {place}", "Where": f"{where};{each}={place}"}
        for place in sorted(places)
    ]
