"""From a project to a schedule and a proven bound."""
