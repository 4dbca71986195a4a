"""Re-planning: a progress table to fill in, and the repair of a broken plan."""
