"""The page for mine design, driven as a planner would."""

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QMessageBox

import winze
from tests.designing.bodies import write_body
from tests.gui.driving import settle, show
from winze.gui.pages.design.section import family_colour
from winze.jobs.designing.study import read_settings
from winze.model.design.methods import Method, PanelKey, Relation

QUICK = {"iterations": 1, "workers": 1}
LEFT = Qt.MouseButton.LeftButton


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return winze.design(write_body(tmp_path_factory.mktemp("body")), **QUICK)


@pytest.fixture
def page(window, tmp_path):
    made = show(window, "design")
    made.search = QUICK
    made.open(write_body(tmp_path))
    settle()
    return made


@pytest.fixture
def designed(page, result):
    page.results.show_methods()
    page.document.show_result("Design", page.document.study, result)
    settle()
    return page


def middle(page, *panel):
    return page.results.section.section.cell(PanelKey(*panel)).center().toPoint()


def click(qtbot, page, *panel):
    qtbot.mouseClick(page.results.section.section, LEFT, pos=middle(page, *panel))
    settle()


def answer(page, text):
    (box,) = (each for each in page.findChildren(QMessageBox) if each.isVisible())
    next(each for each in box.buttons() if each.text() == text).click()
    settle()


def choose(menu, start):
    next(action for action in menu.actions() if action.text().startswith(start)).trigger()
    settle()


def test_a_run_follows_the_locks_stops_on_request_and_values_a_table(page, tmp_path, complaints):
    page.document.lock({PanelKey(1, 2): Method.TD_RB})
    page.run_button.click()
    settle()
    best = page.document.result
    assert best.design.methods[1, 2] is Method.TD_RB
    assert page.results.npv.value.text() == f"{best.npv / 1e6:.2f} M"
    assert page.results.section.colour_by.currentText() == "Method"

    page.search = {"iterations": 10**9, "workers": 1}
    page.run_button.click()
    page.refresh()
    assert page.run_button.text() == "Stop"
    page.run_button.click()
    settle()
    assert page.document.result.cancelled

    (tmp_path / "mine.csv").write_text("Level,Column,Method\n1,1,BU\n2,1,TD\n")
    page.value(tmp_path / "mine.csv")
    settle()
    assert "cannot stand over" in page.results.banner.label.text()
    assert not page.export_button.isEnabled()
    page.undo_stack.undo()
    page.undo_stack.undo()
    assert (page.document.result, complaints) == (best, [])


def test_a_click_locks_a_panel_as_shown_and_can_be_undone(qtbot, designed, result):
    click(qtbot, designed, 2, 3)
    assert designed.document.study.settings.locks == {(2, 3): result.design.methods[2, 3]}
    assert "Locked to" in designed.results.section.facts.text()
    assert "locks have changed" in designed.results.banner.label.text()
    designed.undo_stack.undo()
    settle()
    assert not designed.document.study.settings.locks
    assert not designed.results.banner.isVisible()
    designed.undo_stack.redo()
    click(qtbot, designed, 2, 3)
    assert not designed.document.study.settings.locks


def test_a_drag_is_one_step_and_locks_that_clash_hold_back_the_run(qtbot, page):
    tab = page.results.section
    tab.tool.setCurrentText("Locks to TD")
    qtbot.mousePress(tab.section, LEFT, pos=middle(page, 2, 1))
    qtbot.mouseRelease(tab.section, LEFT, pos=middle(page, 2, 3))
    assert (len(page.document.study.settings.locks), page.undo_stack.count()) == (3, 1)
    tab.tool.setCurrentText("Locks to BU")
    click(qtbot, page, 1, 1)
    assert "cannot stand over" in page.results.banner.label.text()
    assert not page.run_button.isEnabled()
    tab.unlock_all.click()
    settle()
    assert page.run_button.isEnabled()


def test_the_keys_and_the_menu_lock_and_forbid(qtbot, page):
    tab = page.results.section
    for key in Qt.Key.Key_Right, Qt.Key.Key_Down, Qt.Key.Key_Space:
        qtbot.keyClick(tab.section, key)
    choose(tab.menu, "Lock to BU LB")
    assert page.document.study.settings.locks == {(2, 1): Method.BU_LB}
    choose(next(a.menu() for a in tab.menu.actions() if a.menu()), "All bottom-up")
    tab.menu.close()
    assert page.document.study.problem.allowed[2, 1] == ("TD", "TD LB", "TD RB", "SILL")


def test_the_section_is_coloured_by_method_grade_or_year(designed, result):
    tab = designed.results.section

    def painted(by, *panel):
        tab.colour_by.setCurrentText(by)
        place = middle(designed, *panel)
        return tab.section.grab().toImage().pixelColor(place.x(), place.y() + 22)

    for panel, method in result.design.methods.items():
        assert painted("Method", *panel) == family_colour(method.family)
    assert painted("Grade", 1, 1).lightness() < painted("Grade", 2, 1).lightness()
    tab.colour_by.setCurrentText("Year")
    first = min(y for id_, y in result.design.years.items() if id_.startswith("L01-C01"))
    assert tab.section.colouring.cells[1, 1][1].startswith(str(first))


def test_the_other_tabs_show_the_single_methods_the_search_and_the_years(designed, result):
    results = designed.results
    for tab in results.comparison, results.scatter, results.years:
        results.tabs.setCurrentWidget(tab)
    assert results.comparison.titles[0].text() == f"All top-down: {result.top_down_npv / 1e6:.2f} M"
    drawn = [y for item in results.scatter.plot.listDataItems() for y in item.getData()[1]]
    wanted = [each.npv for each in result.tried] + [result.npv, result.bound, result.bottom_up_npv]
    assert set(wanted) <= set(drawn)
    assert results.years.table.item(9, 0).text() == "6,000"


def test_a_new_ore_body_is_set_up_and_saved_with_no_toml_typed(window, tmp_path):
    page = show(window, "design")
    page.set_up(write_body(tmp_path).with_name("blocks.csv"))
    settle()
    form = page.dialog
    assert form.fields["panels.origin"].text() == "0, 100"
    form.enter("panels.height", "ten")
    form.ok.click()
    settle()
    assert "Level height cannot be 'ten'" in form.banner.label.text()
    form.enter("panels.height", "10")
    form.enter("panels.origin", "0, -5000")
    form.ok.click()
    settle()
    assert "below “Top left corner” under Panels" in form.banner.label.text()
    form.enter("panels.origin", "0, 100")
    form.enter("top_down.dilution", "12%")
    form.enter("limits.ore", "")
    form.stacked.boxes[Method.TD, Method.BU].setCurrentText("no")
    form.ok.click()
    settle()
    assert len(page.document.study.problem.allowed) == 4
    page.save_to(tmp_path / "new.toml")
    saved = read_settings(tmp_path / "new.toml")
    assert (saved.top_down.dilution, "ore" in saved.limits) == (0.12, False)
    assert saved.compatibility.stacked[Method.TD, Method.BU] is Relation.FORBIDDEN
    assert not page.document.is_modified


def test_other_settings_retire_the_result_until_they_are_undone(designed, result):
    for price, steps in ("50", 1), ("80", 2):
        designed.edit_settings()
        designed.dialog.enter("price", price)
        designed.dialog.ok.click()
        settle()
        assert designed.undo_stack.count() == steps
    assert designed.document.result is None
    designed.undo_stack.undo()
    assert (designed.document.result, designed.document.study.settings.price) == (result, 50)


def test_a_wrong_grade_column_is_mended_in_the_form(page, tmp_path):
    page.open(write_body(tmp_path / "other", swap={'"AU"': '"GOLD"'}))
    settle()
    assert "no grade column 'GOLD'" in page.dialog.banner.label.text()
    page.dialog.enter("grade", "AU")
    page.dialog.ok.click()
    settle()
    assert (page.document.path.parent.name, page.document.is_modified) == ("other", True)


def test_unsaved_locks_are_asked_about(page, tmp_path):
    assert page.may_close()
    page.document.lock({PanelKey(1, 1): Method.SILL})
    assert not page.may_close()
    answer(page, "Cancel")
    page.open_example()
    answer(page, "Save")
    assert read_settings(tmp_path / "design.toml").locks == {(1, 1): Method.SILL}
    assert (len(page.document.study.problem.allowed), page.document.path) == (50, None)
    assert page.may_close()


def test_the_window_closes_once_the_locks_are_given_up(window, page):
    page.document.lock({PanelKey(1, 1): Method.SILL})
    window.close()
    assert window.isVisible()
    answer(page, "Don't save")
    assert not window.isVisible()


def test_the_exports_are_written_and_the_project_opens(designed, result, tmp_path, complaints):
    out = tmp_path / "out"
    out.mkdir()
    (out / "design.csv").write_text("the planner's")
    designed.export_button.tables(out)
    answer(designed, "Replace")
    designed.export_button.drawing(out / "design.dxf")
    settle()
    designed.export_button.project(out / "daily")
    settle()
    answer(designed, "Open")
    assert (out / "design.csv").read_text("utf-8").startswith("Level,Column,Method")
    assert b"ORE DRIVE" in (out / "design.dxf").read_bytes()
    assert set(result.design.years) <= set(designed.session.activities)
    assert complaints == []
