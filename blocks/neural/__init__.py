"""Neurons, layers and feed-forward networks."""
