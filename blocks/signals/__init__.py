"""Arithmetic on signals, and the routing of their channels."""
