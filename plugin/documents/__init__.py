"""A project's files as the app holds them in memory, and the folder that takes its results."""
