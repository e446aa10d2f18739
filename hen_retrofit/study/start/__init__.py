"""Starting a study from a plan, a design, or the results of a similar case."""
