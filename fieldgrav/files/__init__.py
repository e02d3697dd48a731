"""Tables, grids and exports as users keep them."""
