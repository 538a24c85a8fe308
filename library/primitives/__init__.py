"""Learn movement primitives from motion capture."""
