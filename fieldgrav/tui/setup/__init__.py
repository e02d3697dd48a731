"""The set-up form.

`screen.py` shows the rows that `rows.py` makes, in a `listing.py`. Enter on a row runs a dialogue from
`instrument.py`, `ports.py`, `calibration.py` or `survey.py`, which asks through the `form.py`, and gets a
file through `files.py`.
"""
