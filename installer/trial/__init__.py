"""Tries the built setup program and zip under Wine. It is too slow for the regular tests."""
