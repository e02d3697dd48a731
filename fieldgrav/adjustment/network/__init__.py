"""The least-squares adjustment of a gravimeter network. Start at `adjust.py`."""
