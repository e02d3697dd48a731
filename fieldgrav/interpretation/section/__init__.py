"""A geological section: polygons with their density contrasts, under a profile.

`model.py` has the vertices and lays them under the ground, and `soundness.py` says what is wrong with a model.
`polygons.py` gives the field. `unknowns.py` lists what a model marks free, and `fitting.py` moves that
until the field fits the `observations.py`.
"""
