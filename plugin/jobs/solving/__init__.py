"""Solving and checking a project."""
