"""Judging a reduction: the findings of `check` in `checks.py`, and the screen's verdict in `verdict.py`."""
