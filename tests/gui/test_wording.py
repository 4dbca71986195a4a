"""Findings as the window's forms say them."""

from pathlib import Path

import pytest

from winze.gui.widgets.wording import without_its_place
from winze.model.findings import Finding


@pytest.mark.parametrize("place", [{}, {"file": Path("project.toml"), "row": 3, "column": "A: B"}])
def test_a_form_shows_the_whole_fault_by_the_name_of_its_field(place):
    fault = Finding(code="bad-setting", problem="tax_rate: too high", remedy="Lower it", **place)
    assert without_its_place(fault) == "“Tax on profit” in Settings: too high. Lower it."
