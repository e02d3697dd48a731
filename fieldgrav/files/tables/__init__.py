"""Reading tables as people keep them: field books, station lists, calibration tables and BLQ files."""
