"""The files of a project, and its schedules."""
