"""Which rows of a table are headings and which are data, and which column holds what."""
