"""The attraction of terrain on a round Earth. Results are per kg/m³, so that density can change freely.

A column of ground at the horizontal distance r, from the station's level surface to the terrain, pulls upward with
G ρ area (1/s₁ − 1/s₂), s being the distance to each end. The Earth's curve lowers both ends by r²/2R. The terrain
correction is the sum of those pulls: `near.py` takes the cells around the station, and `far.py` square frames of
ever larger blocks from `pyramid.py`. A surface that is not `smooth` has each cell as a flat-topped prism.

`effects.py` runs the sums for many stations. Most functions here are compiled by numba, and so use plain loops.
"""
