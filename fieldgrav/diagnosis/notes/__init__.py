"""Findings that are facts and need no diagnosis: what is missing, assumed, damaged or still open."""
