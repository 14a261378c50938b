"""Takes events to their products, and works out which instants need settling. What is owed is not its job."""
