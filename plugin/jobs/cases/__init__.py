"""Comparing: cases, sweeps, kept runs and the budget."""
