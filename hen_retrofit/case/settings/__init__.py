"""Changing figures of a case for one run, as `--set KEY=VALUE` does."""
