"""Least squares on plain arrays: occupations, loops, drift, networks and the torsion balance."""
