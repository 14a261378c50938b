"""Facts about a venue that hold for every member: days, hours, expiries, grids and series names."""
