"""From a ship's or an aircraft's record to anomalies along its line. Start at `pipeline.py`."""
