"""Cases, kept runs and their comparison, as data."""
