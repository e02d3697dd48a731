"""From a torsion balance's readings to gradient anomalies and gravity. Start at `pipeline.py`."""
