"""Figures and progress in words, for the commands, the app and reports."""
