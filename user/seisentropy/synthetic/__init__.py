"""Earth models and sources with known answers."""
