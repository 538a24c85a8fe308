"""Linearise a diagram with its delays kept exact, and ask how stable it is."""
