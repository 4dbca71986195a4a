import io

from winze import Progress
from winze.text.progress_line import ProgressLine


class Terminal(io.StringIO):
    def isatty(self):
        return True


def progress(seconds, objective=990_000.0, stage="searching"):
    return Progress(
        stage=stage, seconds=seconds, seconds_left=60 - seconds, objective=objective, bound=1e6
    )


def test_a_terminal_gets_one_line_that_is_rewritten_and_then_cleared(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    terminal = Terminal()
    with ProgressLine(terminal, "NPV") as line:
        line(progress(1, stage="a stage with a very long name " * 4))
        line(progress(2))
    _, first, second, blank, _ = terminal.getvalue().split("\r")
    assert len(first) == len(second) == 79
    assert "NPV 990,000  bound 1,000,000  gap 1.00%  58 s left" in second
    assert blank.isspace()
    assert "\n" not in terminal.getvalue()


def test_a_log_gets_few_lines_and_the_first_schedule_at_once():
    log = io.StringIO()
    line = ProgressLine(log, "NPV")
    line(progress(0, None, "compiling"))
    line(progress(0, None))
    for tenth in range(1, 600):
        line(progress(tenth / 10))
    lines = log.getvalue().split("\n")
    assert "compiling" in lines[0]
    assert "no schedule yet" in lines[1]
    assert "0 s  NPV 990,000" in lines[2]
    assert len(lines) < 15
