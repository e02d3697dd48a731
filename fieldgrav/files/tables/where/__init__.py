"""Where each row of a table is."""
