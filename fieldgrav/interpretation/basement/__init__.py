"""The depth of a basin's floor, from the anomaly of its fill.

`fill.py` is the law of the contrast. A basin's field is a `model.py`: `prisms.py` under a grid, summed on
`sheets.py`, or `columns.py` under a profile. With either, `inversion.py` finds the floor of least `roughness.py` that
fits the anomaly to its `noise_level.py`. `ties.py` then bends the floor to boreholes.
"""
