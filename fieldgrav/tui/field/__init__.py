"""The field screen: is this station good, where am I in the day, and what did I measure.

`focus.py` knows which set-up is meant. `view.py` draws the `headline.py`, the `route.py` and the `panels.py`.
The `keys.py` are carried out in `entering.py`, `renaming.py` and `editing.py`, and `screen.py` puts these together.
`belongings.py` keeps what was typed with its set-up, `paper.py` reads a time, and `plan.py` is the plan's screen.
"""

from fieldgrav.tui.field.screen import FieldScreen

__all__ = ["FieldScreen"]
