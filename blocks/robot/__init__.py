"""Balanced walking of a humanoid robot."""
