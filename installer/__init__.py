"""Builds the Windows setup program and the portable zip, on Linux."""
