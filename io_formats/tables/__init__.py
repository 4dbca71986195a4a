"""One reader and one writer for every table, in a CSV file or a workbook."""
