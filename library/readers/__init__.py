"""Readers of the files that blocks are given."""
