"""Grids, regional and residual fields, derivatives, faults, density and simple bodies."""
