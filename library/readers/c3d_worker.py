"""Turn a C3D file into an .npz file: python c3d_worker.py SOURCE TARGET.

It runs as a process of its own, because ezc3d trusts its input and a damaged file can crash it.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

_MEMORY_BYTES = 16 << 30


def _texts(group: dict[str, Any], name: str) -> Any:
    """A list of texts. Past 255 entries it goes on in NAME2, NAME3, and so on."""
    keys = [name, *(f"{name}{k}" for k in range(2, 256))]
    return np.array([str(text) for key in keys if key in group for text in group[key]["value"]], str)


def main(source: str, target: str) -> None:
    """Write the points and the analogue channels of `source`, with their names, units and rates."""
    import ezc3d

    if sys.platform == "linux":
        import resource

        if resource.getrlimit(resource.RLIMIT_AS)[1] == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    file = ezc3d.c3d(source)
    point, analog = file["parameters"]["POINT"], file["parameters"]["ANALOG"]
    arrays = {
        "points": file["data"]["points"][:3].transpose(2, 1, 0),
        "analogs": file["data"]["analogs"][0].T,
        "first_frame": file["header"]["points"]["first_frame"],
        "point_rate": file["header"]["points"]["frame_rate"],
        "analog_rate": file["header"]["analogs"]["frame_rate"],
        "analog_labels": _texts(analog, "LABELS"),
        "analog_units": _texts(analog, "UNITS"),
    }
    for kind in ("ANGLE", "FORCE", "MOMENT", "POWER", "SCALAR"):
        arrays |= {f"{kind}S": _texts(point, f"{kind}S"), f"{kind}_UNITS": _texts(point, f"{kind}_UNITS")}
    np.savez(target, point_labels=_texts(point, "LABELS"), point_units=_texts(point, "UNITS"), **arrays)


if __name__ == "__main__":
    main(*sys.argv[1:])
