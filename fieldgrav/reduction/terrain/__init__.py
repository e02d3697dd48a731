"""Terrain corrections of stations, from DEMs, tables and the crew's estimates."""
