"""The pages of a plan under uncertainty: its start windows, and what tolerance is worth."""
