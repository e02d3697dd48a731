"""Reading grids: elevation models, geoids and anomaly grids."""
