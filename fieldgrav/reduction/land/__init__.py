"""The stages that take a land gravimeter's readings to station gravity. `../pipeline.py` runs them."""
