"""Numbers, angles, dates and times as people and spreadsheets write them."""
