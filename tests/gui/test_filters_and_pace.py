"""The dialog that picks activities, and the form for ranges of pace."""

import pytest

from tests.gui.driving import open_project, settle, show
from tests.io_formats.money import money_mine
from winze.gui.pages.editors.filter_dialog import FilterDialog


def test_the_dialog_counts_what_a_rule_would_pick(window, tmp_path):
    document = open_project(window, money_mine(tmp_path)).document
    for text, count in ("Au (g/t)<2.5", 2), ("type<>stope", 2), ("Z≥1250;Zone=Z1|Z2", 1):
        dialog = FilterDialog(window, document, text, print)
        assert f" picks {count} activit" in dialog.summary.text()


@pytest.mark.parametrize(
    ("line", "news"),
    [
        ('"Type=STOPES" = 2', "'STOPES' under Pace is the Type of no activity."),
        ('"Type=STOPE" = 0.5', "a factor under Pace is not a number from 1 to 1,000."),
    ],
)
def test_the_pace_form_names_no_key_and_no_file(window, tmp_path, line, news):
    open_project(window, money_mine(tmp_path, keys=f"[max_duration]\n{line}\n"))
    page = show(window, "rules")
    page.tabs.setCurrentWidget(page.pace)
    settle()
    assert page.pace.banner.label.text().startswith(news)
