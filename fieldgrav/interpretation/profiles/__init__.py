"""Methods on one line of stations. They take the geology to run on without end, squarely across the line.

`profile.py` holds the values, and `one_line.py` says which of a survey's stations make a line. `curve.py` is the field
between and beyond them, on which `filters.py` works. `noise.py` and `half_width.py` work on the stations themselves.
"""
