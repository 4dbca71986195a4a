"""The grammar of `winze doctor`."""

from winze.arguments import AddCommand, path


def add_commands(command: AddCommand) -> None:
    purpose = "Try each part of winze on this computer, and write a log for IT support."
    parser = command("doctor", purpose, "winze.doctor.job:doctor")
    parser.add_argument(
        "--log", type=path, metavar="FILE", help="default: doctor.txt in winze's own folder"
    )
