"""The job of replaying schedules on scenarios."""
