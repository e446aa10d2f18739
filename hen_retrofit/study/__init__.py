"""Coalitions and role cases, running them, and the results folder."""
