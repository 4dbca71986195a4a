"""Scenarios, what they are drawn from, and the check of a plan in each of them."""
