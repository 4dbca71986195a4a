"""The grammar of `winze watch`."""

from winze.arguments import AddCommand, add_search_options, path, seconds

SETTLE_SECONDS = 5.0


def add_commands(command: AddCommand) -> None:
    purpose = "Solve each export that arrives in a folder, and write it back beside itself."
    parser = command("watch", purpose, "winze.watching.command:watch")
    add = parser.add_argument
    add("folder", type=path, metavar="FOLDER", help="where your planning tool saves its exports")
    add(
        "--project",
        type=path,
        required=True,
        metavar="PROJECT",
        help="an imported project, for its mapping and rules; it is never changed",
    )
    add(
        "--settle",
        type=seconds,
        default=SETTLE_SECONDS,
        metavar="S",
        help=f"seconds for which a file must stay unchanged (default: {SETTLE_SECONDS:g})",
    )
    add("--once", action="store_true", help="answer what is there now, and end")
    add(
        "--sequence-links",
        action="store_true",
        help="hold the sequence with extra links, instead of pinning each date",
    )
    add_search_options(parser, timed="each solve")
