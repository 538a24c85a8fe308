"""Limit cycles and their couplings."""
