"""Worksheets with formatted cells."""

from openpyxl import Workbook


def write_workbook(path, *rows):
    """A cell is a value, or a value and its number format."""
    book = Workbook()
    for row, cells in enumerate(rows, 1):
        for column, cell in enumerate(cells, 1):
            value, shown = cell if isinstance(cell, tuple) else (cell, "General")
            book.active.cell(row, column, value).number_format = shown
    book.save(path)
    return path
