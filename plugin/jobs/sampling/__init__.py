"""The job of drawing scenarios for a project."""
