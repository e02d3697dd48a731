"""One model of an anomaly, which grids it, gives its errors, brings it to a level and checks each station.

The method is least-squares collocation (Moritz 1980), solved patch by patch so that its time grows as the number of
stations does. `covariance.py` says how alike the field is at two places, and `fitting.py` learns that from a
`sample.py` of the stations. `patches.py` divides the map, `local.py` solves one patch, and `model.py` blends them,
over the `regional.py` of a quiet field. `holding_out.py` tests the errors. On all that stand `level.py`
and `neighbours.py`.
"""
