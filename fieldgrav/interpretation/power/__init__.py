"""Depths from the slope of the power spectrum (Spector and Grant 1970).

`rings.py` averages the power in rings of wavenumber, `layers.py` fits depths to it, and `segments.py` says over which
wavelengths each depth holds.
"""
