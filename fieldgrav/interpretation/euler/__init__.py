"""Euler deconvolution in moving windows (Reid and others 1990).

`windows.py` cuts the field and its derivatives out of a grid or a line, `solving.py` finds each window's source, and
`search.py` tries windows of each width and keeps the solutions that are sound.
"""
