"""The structure search: annealing over networks, with a compiled nonlinear program for each structure."""
