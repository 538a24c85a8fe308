"""Plots and the 3-D view. A module in this folder adds a plot by subclassing `base.Plot`."""
