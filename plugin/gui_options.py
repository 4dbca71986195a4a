"""The grammar of `winze gui`."""

from winze.arguments import AddCommand, path


def add_commands(command: AddCommand) -> None:
    parser = command("gui", "Open the desktop app.", "winze.gui.launch:gui")
    parser.add_argument(
        "files",
        type=path,
        nargs="*",
        metavar="PROJECT",
        help="a project.toml or its folder, a design.toml, or exports to import",
    )
