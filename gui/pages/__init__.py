"""The pages and side panels."""
