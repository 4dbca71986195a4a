"""Why this date, the bottlenecks and the report."""
