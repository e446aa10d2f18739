"""Cooperative games. Knows nothing of heat."""
