"""Instruments in a known world. They share no code with fieldgrav, so agreement with it means something."""
