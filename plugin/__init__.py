"""winze schedules underground mines."""
