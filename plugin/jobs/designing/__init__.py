"""Choosing a mining method for every panel of an ore body."""
