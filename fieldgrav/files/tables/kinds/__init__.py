"""Each kind of table, read into what it stands for."""
