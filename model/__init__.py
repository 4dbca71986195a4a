"""The mine as data, its valuation and its checker."""
