"""The shipped diagrams, one folder a topic."""

from pathlib import Path

from ..graph import resources

resources.add_folder("diagram", Path(__file__).parent)
