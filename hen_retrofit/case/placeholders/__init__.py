"""The figures of a case that were assumed, and that the user has neither replaced nor confirmed."""
