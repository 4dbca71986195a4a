"""A report on one schedule, as an Excel workbook or a PDF."""
