"""What can be said of a schedule: its physicals, its gain, its proof and its risks."""
