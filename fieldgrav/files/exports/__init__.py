"""Writing tables and grids, whole or not at all, and never over somebody's data."""
