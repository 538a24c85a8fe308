"""The shapes that a diagram's blocks put into the 3-D view at one moment of a run."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...graph.compiler.program import Plan
from ...graph.result import Result
from ...graph.views import Shape

_TRACE_POINTS = 400


class Stage:
    """The blocks that draw, and the signals that they need."""

    def __init__(self, plan: Plan) -> None:
        self.blocks = {path: block for path, block in plan.flat.blocks.items() if block.draws()}
        self.ports = [f"{path}.{port}" for path, block in self.blocks.items() for port in block.scene_ports]
        self._shapes = {name: plan.find(name).signal.shape for name in self.ports}

    def _fits(self, result: Result, name: str) -> bool:
        """A run from before an edit may lack a signal, or have it in another size."""
        return name in result.signals and result.signals[name].shape == self._shapes[name]

    def shapes(self, result: Result, row: int) -> list[tuple[str, Shape]]:
        """Each shape with the path of its block. Tints are applied, and traces become lines."""
        shapes = []
        for path, block in self.blocks.items():
            names = {port: f"{path}.{port}" for port in block.scene_ports}
            if all(self._fits(result, name) for name in names.values()):
                values = {port: result[name][row] for port, name in names.items()}
                if all(np.isfinite(value).all() for value in values.values()):
                    shapes += [(path, shape) for shape in block.draw(values)]
        tints = {shape.text: shape.level for _, shape in shapes if shape.kind == "tint"}
        shown = []
        for path, shape in shapes:
            if shape.kind == "trace":
                rows = np.append(np.arange(0, row, 1 + row // _TRACE_POINTS), row)
                past = result[f"{path}.{shape.text}"][rows].reshape(len(rows), len(shape.points), -1)
                past = np.pad(
                    past[np.isfinite(past).all(axis=(1, 2))], ((0, 0), (0, 0), (0, 3 - past.shape[2]))
                )
                shown += [(path, replace(shape, points=line)) for line in past.transpose(1, 0, 2)]
            elif shape.kind == "line" and shape.text in tints:
                shown.append((path, replace(shape, level=tints[shape.text])))
            elif shape.kind != "tint":
                shown.append((path, replace(shape, points=np.reshape(shape.points, (-1, 3)))))
        return shown
