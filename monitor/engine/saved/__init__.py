"""The engine's state as values, for checkpoints."""
