"""Runs the hardware of a plan at its best, with the search's own step and kernel. docs/search.md has the method."""
