"""Motorloop: block diagrams of biological motor control, with delays on the wires.

result = motorloop.simulate(motorloop.load("reach"), parameters={"afferent_delay": "60 ms"})
result.time, result["angles"]
"""

from . import blocks, diagrams, library
from .graph.contract import *  # noqa: F403
from .graph.contract import __all__ as _contract
from .graph.diagram import Diagram, load
from .graph.errors import MotorloopError, SimulationError
from .graph.registry import block_types, load_plugin
from .graph.result import Result
from .graph.simulation import Simulation, simulate
from .graph.version import __version__
from .graph.views import Handle, Shape, View
from .studies.analyse import analyse
from .studies.sweep import sweep
from .studies.tune import tune
from .studies.verify import verify

__all__ = [
    "Diagram",
    "Handle",
    "MotorloopError",
    "Result",
    "Shape",
    "Simulation",
    "SimulationError",
    "View",
    "__version__",
    "analyse",
    "block_types",
    "blocks",
    "diagrams",
    "library",
    "load",
    "load_plugin",
    "simulate",
    "sweep",
    "tune",
    "verify",
]
__all__ += _contract
