"""Methods on one line of stations. They take the geology to run on without end, squarely across the line.

`profile.py` holds the values, and `one_line.py` says which of a survey's stations make a line.
"""
