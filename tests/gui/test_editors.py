from dataclasses import replace

import pytest
from PyQt6.QtCore import QItemSelection, QItemSelectionModel, Qt
from PyQt6.QtWidgets import QApplication

from tests.gui.driving import copy_example, open_project, settle, show
from tests.gui.entering import column_of
from winze.documents import tables

CONTROL = Qt.KeyboardModifier.ControlModifier


def cell(editor, row, heading):
    model = editor.model
    return model.index(row, [column.heading for column in model.columns].index(heading))


def choose(editor, first, last=None):
    editor.view.setCurrentIndex(first)
    flag = QItemSelectionModel.SelectionFlag.ClearAndSelect
    editor.view.selectionModel().select(QItemSelection(first, last or first), flag)


def type_into(qtbot, editor, index, text):
    choose(editor, index)
    editor.view.edit(index)
    field = editor.view.indexWidget(index)
    qtbot.keyClicks(field, text)
    qtbot.keyClick(field, Qt.Key.Key_Return)
    settle()


def paste(qtbot, view, text):
    QApplication.clipboard().setText(text)
    qtbot.keyClick(view, Qt.Key.Key_V, CONTROL)
    settle()


def retype(qtbot, field, text):
    field.clear()
    qtbot.keyClicks(field, text)
    qtbot.keyClick(field, Qt.Key.Key_Return)
    settle()


@pytest.fixture
def table(window, session):
    return show(window, "activities").editor


def test_every_edit_is_undone_and_redone(window, session, table, qtbot):
    projects = [session.project]
    type_into(qtbot, table, cell(table, 3, "Duration"), "36h")
    projects.append(session.project)
    type_into(qtbot, table, cell(table, 3, "Deadline"), "2028-01-31")
    projects.append(session.project)
    retype(qtbot, show(window, "settings").fields["discount_rate"], "7,5")
    projects.append(session.project)
    edited = session.project.activities[3]
    assert (edited.duration_days, session.project.discount_rate) == (1.5, 0.075)
    assert edited.deadline is not None
    for action, expected in (("Undo", projects[-2::-1]), ("Redo", projects[1:])):
        for project in expected:
            window.menus.actions[action].trigger()
            settle()
            assert session.project == project


def test_a_bad_cell_is_marked_stops_a_solve_and_its_finding_leads_to_it(
    window, session, table, complaints, qtbot
):
    sound = session.project
    type_into(qtbot, table, cell(table, 40, "Duration"), "<b>soon")
    assert session.project is sound
    assert "&lt;b&gt;soon" in cell(table, 40, "Duration").data(Qt.ItemDataRole.ToolTipRole)
    show(window, "solve")
    assert window.stale.isVisible()
    window.header.solve.click()
    assert (window.solver.running, len(complaints)) == (False, 1)
    choose(table, cell(table, 0, "ID"))
    listed = show(window, "problems").list
    listed.itemClicked.emit(listed.item(0))
    assert (window.entry.key, table.view.currentIndex().data()) == ("activities", "<b>soon")


def test_a_project_with_a_fault_opens_at_that_cell_and_can_be_corrected(window, qtbot, tmp_path):
    path = copy_example(tmp_path / "mine")
    links = path.with_name("dependencies.csv")
    links.write_text(links.read_text().replace("PORTAL,", "PORTLA,", 1))
    session = open_project(window, path)
    editor = show(window, window.entry.key).editor
    assert (session.is_open, editor.view.currentIndex().data()) == (False, "PORTLA")
    type_into(qtbot, editor, editor.view.currentIndex(), "PORTAL")
    assert session.is_open


def test_an_edit_of_sorted_and_filtered_rows_reaches_those_rows_alone(session, table, qtbot):
    before = session.activities
    retype(qtbot, table.search, "type=stoping; Duration>12")
    table.view.sortByColumn(cell(table, 0, "Value").column(), Qt.SortOrder.DescendingOrder)
    long = [
        a for a in before.values() if a.attributes["Type"] == "STOPING" and a.duration_days > 12
    ]
    richest = [a.id for a in sorted(long, key=lambda a: -a.value)]
    assert [cell(table, row, "ID").data() for row in range(len(long))] == richest
    choose(table, cell(table, 0, "Duration"))
    paste(qtbot, table.view, "3\r\n4\r\n")
    changed = {a.id: a.duration_days for a in session.project.activities if a != before[a.id]}
    assert changed == {richest[0]: 3, richest[1]: 4}
    assert session.selection == (richest[0],)


def test_a_table_goes_to_a_spreadsheet_and_back_by_its_headings_and_ids(solved, table, qtbot):
    type_into(qtbot, table, cell(table, 0, "Name"), "=1+1")
    before = solved.project
    table.view.selectAll()
    qtbot.keyClick(table.view, Qt.Key.Key_C, CONTROL)
    settle()
    header, *rows = QApplication.clipboard().text().splitlines()
    assert rows[0].startswith("PORTAL\t'=1+1\t")
    paste(qtbot, table.view, "\n".join([header, *reversed(rows)]))
    assert [a.name for a in solved.project.activities] == [a.name for a in before.activities]
    assert solved.project.links == before.links
    paste(qtbot, table.view, "id\tCrew\tDuration\tValue\nDEC-975-1\tBlue\t7\t1\nNEW\tRed\t2\t5\n")
    assert solved.activities["DEC-975-1"].attributes["Crew"] == "Blue"
    assert solved.project.activities[-1].id == "NEW"


def test_links_that_come_back_from_a_spreadsheet_replace_the_selected_table(window, session, qtbot):
    view, before = show(window, "links").editor.view, session.project.links
    view.selectAll()
    view.copy()
    settle()
    paste(qtbot, view, "\n".join(QApplication.clipboard().text().splitlines()[:-1]))
    assert session.project.links == before[:-1]


def test_links_and_the_schedule_follow_a_new_id_and_go_with_a_deleted_activity(
    solved, table, qtbot
):
    links = len(solved.project.links)
    type_into(qtbot, table, cell(table, 0, "ID"), "ADIT")
    assert solved.report.passed
    assert "ADIT" in solved.schedule.starts
    own = sum("ADIT" in (k.predecessor, k.successor) for k in solved.project.links)
    choose(table, cell(table, 0, "ID"))
    table.delete.click()
    settle()
    assert own
    assert (len(solved.project.links), solved.faults) == (links - own, ())


def test_links_are_found_by_name_and_type_and_a_pasted_one_is_not_doubled(window, session, qtbot):
    editor, before = show(window, "links").editor, session.project.links
    retype(qtbot, editor.search, "box cut; Successor Type=DECLINE")
    assert column_of(editor, "Successor") == ["DEC-975-1"]
    choose(editor, cell(editor, 1, "Predecessor"))
    paste(qtbot, editor.view, "PORTAL\tDEC-975-1\n")
    assert session.project.links == before
    paste(
        qtbot, editor.view, "Predecessor\tSuccessor\tLag\nPORTAL\tDEC-975-1\t4\nPORTAL\tACC-975\t0"
    )
    links = {(k.predecessor, k.successor): k.lag_days for k in session.project.links}
    assert (len(session.project.links), links["PORTAL", "DEC-975-1"]) == (len(before) + 1, 4)


def test_a_block_with_headings_and_no_ids_is_looked_up_or_refused(
    session, table, complaints, qtbot
):
    before = session.project.activities
    choose(table, cell(table, 0, "Name"))
    for refused in (
        "Type\tDev Cost\nDECLINE\t75\nDECLIME\t60",
        "Type\tDev Cost\nDECLINE\t75\nDECLINE\t60",
        "Heading kind\tDev Cost\nDECLINE\t75",
        "Dev Cost\tType\n75\tDECLINE",
    ):
        paste(qtbot, table.view, refused)
        QApplication.activeModalWidget().accept()
    assert (len(complaints), session.modified) == (4, False)
    paste(qtbot, table.view, "Type\tDev Cost\ndecline\t75\nACCESS\t60")
    for was, now in zip(before, session.project.activities, strict=True):
        cost = {"DECLINE": "75", "ACCESS": "60"}.get(was.attributes["Type"], "")
        assert now == replace(was, attributes={**was.attributes, "Dev Cost": cost})


def test_a_long_decimal_is_shown_short_and_edited_whole(session, table, qtbot):
    index = cell(table, 3, "Duration")
    type_into(qtbot, table, index, "13.95069444444444")
    table.view.edit(index)
    assert (index.data(), table.view.indexWidget(index).text()) == ("13.95", "13.95069444444444")


def test_limits_by_period_are_pasted_as_a_grid(window, session, qtbot):
    was = session.project.limits[0]
    show(window, "limits").by_period.click()
    dialog = QApplication.activeModalWidget()
    paste(qtbot, dialog.view, f"\tMar-27\tApr-27\n{was.name}x\t1\t2\n")
    assert "Nothing was pasted" in dialog.banner.label.text()
    paste(qtbot, dialog.view, f"\tMar-27\tApr-27\n{was.name}\t68,200\t950\n")
    dialog.apply.click()
    settle()
    caps = [limit.maximum for limit in session.project.limits if limit.name == was.name]
    assert caps == [was.maximum, 68_200, 950, was.maximum]


def test_a_calendar_a_group_and_a_price_are_made_without_typing_any_syntax(window, session, qtbot):
    page = show(window, "rules")
    form = page.tables[tables.CALENDARS].form
    retype(qtbot, form.lines["Works"], "Mon-Fri")
    form._pick("Where")
    picker = QApplication.activeModalWidget()
    picker.values.findItems("DRILLING", Qt.MatchFlag.MatchStartsWith)[0].setCheckState(
        Qt.CheckState.Checked
    )
    picker.accept()
    page.tabs.setCurrentIndex(1)
    session.select(["STP-975-N1", "STP-975-S1"])
    form = page.tables[tables.GROUPS].form
    retype(qtbot, form.lines["Rule"], "no overlap")
    form._take_selection()
    prices = show(window, "prices")
    named, deck = prices.metals.named, prices.metals.deck
    named.add("factor")
    retype(qtbot, prices.costs.formula, "Value * factor")
    assert prices.costs.others.model().index(0, 1).data() == "The formula"
    prices.tabs.setCurrentIndex(1)
    retype(qtbot, named.fields["factor"], "1.5")
    named.vary("factor")
    choose(deck, cell(deck, 1, "From"))
    paste(qtbot, deck.view, "2027-07-01\t2\n")
    project = session.project
    assert session.faults == ()
    assert project.calendars[0].where == (("Type", frozenset({"DRILLING"})),)
    assert project.groups[0].members == session.selection
    assert [price.value for price in project.prices] == [1.5, 2]


def test_a_short_table_widens_for_new_text_unless_its_column_was_dragged(window, session, qtbot):
    editor = show(window, "limits").table.editor
    name, where = cell(editor, 0, "Name").column(), cell(editor, 0, "Where").column()
    narrow = editor.view.columnWidth(name)
    editor.view.setColumnWidth(where, 61)
    type_into(qtbot, editor, cell(editor, 0, "Name"), "Haulage up the long northern decline")
    assert (editor.view.columnWidth(name) > narrow, editor.view.columnWidth(where)) == (True, 61)
