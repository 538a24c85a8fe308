"""Diagrams, plots and animations as files. None of it needs a display."""
