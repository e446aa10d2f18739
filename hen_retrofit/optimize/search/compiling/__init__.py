"""How the search is compiled by Numba, kept between runs, and run as plain Python for debugging."""
