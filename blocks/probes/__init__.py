"""Blocks that show signals."""
