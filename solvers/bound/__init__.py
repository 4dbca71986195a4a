"""Proven bounds, and the prices that come with them."""
