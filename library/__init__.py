"""What is made of or for blocks: subsystems, body models and the readers of data files."""

from pathlib import Path

from ..blocks.mechanics.body import Body
from ..graph import resources, writers
from .primitives.export import write_bvh
from .readers.body_file import read_body
from .readers.mjcf import model_files, read_mjcf
from .readers.tables import read_table
from .readers.urdf import read_urdf
from .readers.weights import read_weights

_HERE = Path(__file__).parent


def _read_any_body(path: Path) -> Body:
    return read_urdf(path) if path.suffix.lower() in (".urdf", ".xacro", ".xml") else read_body(path)


resources.add_folder("body", _HERE / "bodies")
resources.add_folder("mjcf", _HERE / "bodies", ".xml")
resources.add_folder("subsystem", _HERE / "subsystems")
resources.add_folder("weights", _HERE / "weights", ".npz")
resources.set_reader("weights", read_weights)
resources.set_reader("body", _read_any_body)
resources.set_reader("mjcf", read_mjcf)
resources.set_reader("mjcf_files", model_files)
resources.set_reader("recording", read_table)
writers.WRITERS[".bvh"] = write_bvh
