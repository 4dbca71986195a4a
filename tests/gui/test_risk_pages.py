"""The Scenarios and Replay pages, in the real window."""

from pathlib import Path
from pkgutil import resolve_name

import pytest

import winze
from tests.gui.driving import copy_example, open_project, settle, show
from winze.gui.widgets import formats
from winze.gui.widgets.jobs import Job
from winze.io_formats.sampling.setup_file import parse_setup
from winze.jobs.editing import saving
from winze.jobs.sampling.result import read_setup_keys

FROZEN = Path(__file__).parents[1] / "risk" / "version_1" / "scenario_setup.toml"


def run_here(job, name, *arguments, **keywords):
    job._attempt(job._issue_ticket(), lambda: resolve_name(name)(*arguments, **keywords))


@pytest.fixture
def jobs_here(monkeypatch):
    """Spares a test a child process and its imports."""
    monkeypatch.setattr(Job, "start", run_here)


def cells(grid):
    model = grid.model()
    return [
        [model.data(model.index(row, column)) for column in range(model.columnCount())]
        for row in range(model.rowCount())
    ]


def draw_slow_work(window):
    page = show(window, "scenarios")
    page.form.durations.add_button.click()
    page.draw_button.click()
    settle()
    return page


def test_scenarios_are_set_up_drawn_undone_and_saved(window, session, complaints, jobs_here):
    page = show(window, "scenarios")
    durations, grades = page.form.durations, page.form.grades
    durations.column.put("Level")
    durations.spreads.fields["900"].setText("30")
    grades.source.put("holes")
    for name in "collars", "surveys", "assays":
        grades.fields[name].put(session.path.with_name(f"{name}.csv"))
    grades.fields["column"].setText("Au")
    grades.fields["smoothness"].setText("0.5 1")
    page.count.setValue(3)
    page.tolerance.setValue(9)
    page.draw_button.click()
    settle()
    given = session.project.uncertainty
    assert (complaints, len(given.scenarios), given.tolerance_days) == ([], 3, 9)
    levels = {session.activities[id_].attributes["Level"] for id_ in given.scenarios[0].durations}
    assert levels == {"900"}
    page.tabs.setCurrentWidget(page.study)
    assert "Samples: 144" in page.study.facts.text()
    assert all(plot.listDataItems() for plot in page.study.plots.values())
    page.tolerance.setValue(4)
    page.tolerance.editingFinished.emit()
    settle()
    saving.save(session.state, session.saved)
    saved = winze.load(session.path)
    assert (saved.uncertainty.tolerance_days, saved.uncertainty.scenarios) == (4, given.scenarios)
    assert winze.draw_scenarios(saved).project.uncertainty.scenarios == given.scenarios
    session.undo_stack.setIndex(0)
    settle()
    assert session.project.uncertainty is None
    assert not page.tabs.isVisible()


def test_the_form_gives_back_every_key_that_it_was_given(window, session):
    page, keys = show(window, "scenarios"), read_setup_keys(FROZEN)
    page.open_setup(FROZEN)
    terms = {"count": page.count.value(), "seed": page.seed.value(), "keep": page.keep.get()}
    typed = {**page.form.get(), **terms, "tolerance_days": page.tolerance.value()}
    assert parse_setup(typed, Path(), None) == parse_setup(keys, Path(), None)


def test_a_bad_entry_is_told_and_changes_nothing(window, session, complaints, jobs_here):
    page = show(window, "scenarios")
    page.form.durations.add({"low": 0.8, "high": "<b>Worst</b>"})
    page.draw_button.click()
    settle()
    assert "no column '<b>Worst</b>'" in str(complaints[0][1])
    assert (session.project.uncertainty, session.modified) == (None, False)
    assert page.form.durations.estimates  # what was typed is still there


def test_another_project_gets_an_empty_form(window, session, tmp_path, jobs_here):
    page = draw_slow_work(window)
    open_project(window, copy_example(tmp_path / "other", "site_rules"))
    assert (show(window, "scenarios").form.durations.estimates, page.drawn) == ([], None)
    assert list(page.form.prices.forms) == ["gold", "recovery"]


def test_a_replay_needs_scenarios(window, solved):
    page = show(window, "risk")
    assert not page.run_button.isEnabled()


def test_a_replay_in_its_own_process_fills_every_tab(
    window, solved, complaints, tmp_path, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(Job, "start", run_here)
        draw_slow_work(window)
    page, plan = show(window, "risk"), solved.schedule
    page.compare_with(
        "<i>Late</i>", winze.Schedule({id_: day + 9 for id_, day in plan.starts.items()})
    )
    page.count.setValue(20)
    page.run_button.click()
    settle()
    outlook = page.result.out_of_sample["This schedule"]
    assert (complaints, len(outlook.npvs)) == ([], 20)
    assert page.figures[0].value.text() == formats.money(outlook.npv.p10)
    assert "This schedule earns" in page.npv.verdicts.text()
    page.npv.aim.setText("1,000")
    assert page.npv.answer.text() == "100%"
    for tab in page.fans, page.targets, page.holding, page.risks:
        page.tabs.setCurrentWidget(tab)
        settle()
    assert [row[0] for row in cells(page.fans.table)] == list(page.result.periods)
    assert cells(page.targets.targets)[0][0] == "NPV: as planned or more"
    assert len(page.holding.plot.listDataItems()) == 2
    page.risks.table.go_to(0)
    assert solved.selection == (outlook.risks[0].id,)
    page.sample.setCurrentIndex(1)
    page.sample.activated.emit(1)
    settle()
    assert page.figures[0].value.text() == formats.money(
        page.result.in_sample["This schedule"].npv.p10
    )
    page.export(tmp_path / "risk")
    settle()
    assert (tmp_path / "risk" / "periods.csv").is_file()
    assert not page.banner.isVisible()
    solved.undo_stack.undo()
    settle()
    assert "has changed" in page.banner.label.text()
