"""The survey file: raw bytes, the records parsed from them, and a journal of edits and settings."""
