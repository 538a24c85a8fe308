"""All that the author of a block needs."""

from ..errors import InputError
from .block import Block, Composite, SampledBlock
from .entry import Entry
from .fields import ANY, SAME, Data, Input, Inputs, Memory, Output, Outputs, State, Work
from .kernels import (
    JUMPED,
    STOP,
    IndexMatrix,
    Indices,
    Matrix,
    Vector,
    compiled,
    derivative,
    initial,
    output,
    update,
)
from .parameters import REQUIRED, ByName, Choice, File, Flag, Names, Parameter, Structure, Text
from .signal import Signal
from .timeline import Timeline

__all__ = [
    "ANY",
    "JUMPED",
    "REQUIRED",
    "SAME",
    "STOP",
    "Block",
    "ByName",
    "Choice",
    "Composite",
    "Data",
    "Entry",
    "File",
    "Flag",
    "IndexMatrix",
    "Indices",
    "Input",
    "InputError",
    "Inputs",
    "Matrix",
    "Memory",
    "Names",
    "Output",
    "Outputs",
    "Parameter",
    "SampledBlock",
    "Signal",
    "State",
    "Structure",
    "Text",
    "Timeline",
    "Vector",
    "Work",
    "compiled",
    "derivative",
    "initial",
    "output",
    "update",
]
