"""A project as the app holds it: its files in memory, to be edited, read again and saved."""
