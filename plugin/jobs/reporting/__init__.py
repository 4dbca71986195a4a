"""Something to hand to a manager: a workbook or a PDF on one schedule."""
