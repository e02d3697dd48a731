"""Vertical density boundaries by Šefara's template analysis, linked into lines and tested against noise.

The template is a thin half-plane at the depth h: g = E (1/2 + arctan(x/h)/π). `search.py` runs the steps:

1. `sharpening.py` makes each boundary a ridge, at a series of widths, and `tracing.py` follows the ridges.
2. `chance.py` says how often noise gives such a ridge, and `choosing.py` keeps one for each boundary.
3. `refitting.py` lays `patches.py` along each, and `template.py` fits it there together with its neighbours.
4. `thickening.py` tries each as the thick or dipping step of `step.py`, which `thick_fit.py` fits.
5. `picking.py` keeps the points that match, and `compact.py` tries a sphere instead.

`results.py` makes the tables. The paper's formula for the coincidence is lost; ours is 1 − Σ|misfit| / Σ|g − mean|.
That is for a grid. `profile/` has the search along one line.
"""
