"""Comparisons, switches and sequences."""
