"""A planner's hands on the pages of money: keys, clicks and the clipboard."""

from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QLineEdit

from tests.gui.driving import settle


def retype(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)
    settle()


def paste(view, text):
    QApplication.clipboard().setText(text)
    QTest.keyClick(view, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    settle()


def fill_row(table, cells, row=None):
    """By the form beside the table: in that row, or else in a new one."""
    model = table.editor.model
    table.editor.view.setCurrentIndex(model.index(len(model.order) if row is None else row, 0))
    for name, text in cells.items():
        retype(table.form.lines[name], text)


def column_of(editor, heading):
    """As the screen has it."""
    model = editor.model
    at = [column.heading for column in model.columns].index(heading)
    return [model.index(row, at).data() for row in range(len(model.order))]


def give_rates(name, per=None, rates=(), capital=()):
    """In the open dialog of rates by type."""
    dialog = QApplication.activeModalWidget()
    dialog.name.setText(name)
    if per:
        dialog.per.choose(per)
    for value, rate in dict(rates).items():
        retype(dialog.rates[value], rate)
    for value in capital:
        dialog.capital[value].click()
    dialog.add.click()
    settle()


def add_destination(page, kind, cells, cost):
    page.adders[kind].click()
    settle()
    for name, text in cells.items():
        retype(page.table.form.lines[name], text)
    page.cost.click()
    retype(QApplication.activeModalWidget().findChild(QLineEdit), cost)
