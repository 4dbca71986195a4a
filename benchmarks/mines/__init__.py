"""Larger and harder projects, made from the sample mines. The same input gives the same bytes."""
