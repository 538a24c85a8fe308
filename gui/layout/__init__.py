"""Geometry: the size of blocks, where they stand, and how wires run."""
