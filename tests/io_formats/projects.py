"""Editing a project's files, and reading what is then wrong with them."""

import datetime as dt
from pathlib import Path

import pytest

from winze.io_formats.project.load import load_project
from winze.model.findings import InputError

VERSION_1 = Path(__file__).parent / "version_1"


def edit(path, name, old, new):
    file = path.with_name(name)
    assert old in file.read_text("utf-8")
    file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")


def faults(path):
    with pytest.raises(InputError) as caught:
        load_project(path)
    return caught.value.findings


def codes(path):
    return [finding.code for finding in faults(path)]


def typed(text):
    if text[:5] == "2027-" and len(text) == 10:
        return dt.date.fromisoformat(text)
    plain = text.lstrip("-").replace(".", "").isdigit() and text != "007"
    return float(text) if plain else text or None
