"""What the training of one of Walknet's nets gives."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...blocks.insect.leg import JOINTS
from ...graph.contract import Matrix


class Trained(NamedTuple):
    """Each layer's weights with its biases as a last column, and the foot's rms miss on unseen examples."""

    layers: tuple[Matrix, ...]
    error: float

    def arrays(self) -> dict[str, Any]:
        """The contents of a FeedForwardNet's file: logistic hidden units and linear outputs."""
        arrays: dict[str, Any] = {"outputs": np.array(JOINTS)}
        for k, layer in enumerate(self.layers):
            arrays |= {f"weights_{k}": layer[:, :-1], f"bias_{k}": layer[:, -1]}
        return arrays
