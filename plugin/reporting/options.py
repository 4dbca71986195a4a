"""The grammar of `winze report`."""

from winze.arguments import PROJECT_HELP, AddCommand, add_price_option, path, seconds


def add_commands(command: AddCommand) -> None:
    purpose = "Write a report on a schedule: an Excel workbook or a PDF."
    parser = command("report", purpose, "winze.reporting.command:report")
    add = parser.add_argument
    add("project", type=path, metavar="PROJECT", help=PROJECT_HELP)
    add("schedule", type=path, metavar="SCHEDULE", help="a schedule.csv, from any source")
    add("--to", type=path, required=True, metavar="FILE", help=".xlsx or .pdf")
    add(
        "--period",
        metavar="P",
        help="day, week, month, quarter, year or 'fiscal year' (default: by the schedule's length)",
    )
    add("--by", metavar="COLUMN", help="give the Gantt chart a row for each value of this column")
    add(
        "--time-limit",
        type=seconds,
        default=30.0,
        metavar="S",
        help="seconds to find the bound and the bottlenecks, if the summary.json beside the "
        "schedule is not this project's; 0 leaves them unknown (default: 30)",
    )
    add_price_option(parser)
