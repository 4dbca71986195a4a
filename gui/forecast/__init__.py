"""The page for progress, the last plan and the budget."""
