"""The solve, and what its schedule is worth."""
