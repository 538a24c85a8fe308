"""What is made of or for blocks: subsystems, body models and the readers of data files."""

from pathlib import Path

from ..graph import resources
from .readers.body_file import read_body
from .readers.tables import read_table
from .readers.weights import read_weights

_HERE = Path(__file__).parent

resources.add_folder("body", _HERE / "bodies")
resources.add_folder("subsystem", _HERE / "subsystems")
resources.add_folder("weights", _HERE / "weights", ".npz")
resources.set_reader("weights", read_weights)
resources.set_reader("body", read_body)
resources.set_reader("recording", read_table)
