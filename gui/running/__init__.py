"""Run a diagram off the UI thread, and show it."""
