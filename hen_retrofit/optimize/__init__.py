"""Bounds, the structure search and the MINLP."""
