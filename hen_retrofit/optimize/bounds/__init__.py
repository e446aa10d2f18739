"""Proven upper bounds on the saving. docs/bounds.md says why each holds."""
