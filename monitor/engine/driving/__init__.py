"""Takes events to their products, and works out which instants need settling. No rule lives here."""
