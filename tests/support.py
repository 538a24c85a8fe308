"""Helpers for building small diagrams in tests."""

from pathlib import Path

import pytest

import motorloop

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def shared(*parts):
    """A file of other people's data. The test is skipped where that folder is absent."""
    path = SHARED.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"needs {'/'.join(parts)}, which is other people's data and is not shipped")
    return path


def build(blocks, wires=(), record=None, parameters=None, **run):
    """A diagram from {name: (type, settings)} and (source, target[, settings]) tuples."""
    diagram = motorloop.Diagram(**{"duration": 1, **run})
    diagram.parameters.update(parameters or {})
    for name, entry in blocks.items():
        kind, settings = entry if isinstance(entry, tuple) else (entry, {})
        diagram.add(name, kind, **settings)
    for source, target, *settings in wires:
        diagram.connect(source, target, **(settings[0] if settings else {}))
    diagram.record.update(record or {})
    return diagram


def delay_equation(lag=1.0, gain=1.0, wire=None, **run):
    """x' = -gain x(t - lag), with x = 1 until t = 0."""
    return build(
        {"x": ("Integrator", {"initial": 1.0}), "k": ("Gain", {"gain": "-gain"})},
        [("x.y", "k.u", {"delay": "lag", **(wire or {})}), ("k.y", "x.u")],
        {"x": "x.y", "late": "k.u"},
        {"lag": lag, "gain": gain},
        **run,
    )


def respond(kind, settings, inputs, output="y", **run):
    """The time and one output of a block whose inputs are values or (type, settings) sources."""
    sources = {
        f"to_{port}": source if isinstance(source, tuple) else ("Constant", {"value": source})
        for port, source in inputs.items()
    }
    wires = [(f"to_{port}.y", f"block.{port}") for port in inputs]
    diagram = build({"block": (kind, settings), **sources}, wires, {"y": f"block.{output}"}, **run)
    result = motorloop.simulate(diagram)
    return result.time, result["y"]
