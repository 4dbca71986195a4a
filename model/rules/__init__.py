"""Each kind of rule: its faults as input, and its check against a schedule."""
