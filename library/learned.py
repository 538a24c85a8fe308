"""Save what the projections between neural fields have learned."""

from __future__ import annotations

from ..blocks.fields.projections import LearnedProjection
from ..graph.errors import InputError
from ..graph.files import PathLike
from ..graph.simulation import Simulation
from .readers.weights import write_weights


def learned_projections(simulation: Simulation) -> list[str]:
    """The paths of a run's learned projections. It is an error if there are none."""
    blocks = simulation.program.plan.flat.blocks
    paths = [path for path, block in blocks.items() if isinstance(block, LearnedProjection)]
    if not paths:
        raise InputError("there is no HebbianProjection or ShuntedProjection", simulation.diagram.place)
    return paths


def save_projections(simulation: Simulation, path: PathLike) -> list[str]:
    """Write the present weights of each learned projection to an .npz file, and return their names."""
    # numpy passes the names as keywords, so a block that is simply called "file" needs the suffix.
    arrays = {f"{name}.weights": simulation[f"{name}.weights"] for name in learned_projections(simulation)}
    write_weights(path, arrays)
    return list(arrays)
