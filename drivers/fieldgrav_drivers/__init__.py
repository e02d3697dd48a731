"""Instrument drivers: bytes in, records out. The same parser serves a port and a file."""
