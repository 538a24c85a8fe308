"""The blocks that are a diagram's own ports."""

from __future__ import annotations

from .contract import fields
from .contract.block import Block
from .contract.parameters import Names, Parameter, Text
from .errors import InputError
from .language.units import describe, fits, unit_named


class Port(Block, abstract=True):
    """A signal that crosses the edge of a diagram unchanged. It costs nothing in a run."""

    family = "structure"
    outline = "pill"

    unit = Text(None, help="The unit that the signal must have.")
    channels = Names(None, help="The names of its channels.")
    size = Parameter(None, minimum=1, integer=True, help="The number of its channels.")
    u = fields.Input()
    y = fields.Output(alias="u")

    def prepare(self) -> None:
        try:
            self._unit = unit_named(self.unit)
        except InputError as error:
            raise InputError(error.message, key="unit") from None
        if self.channels or self.size:
            self.axis("n", [str(name) for name in self.channels] if self.channels else self.size)

    def setup(self) -> None:
        if not fits(self.u.unit, self._unit):
            message = f"it is {describe(self.u.unit)} but must be {describe(self._unit)}"
            raise InputError(message, key="u")
        known = (self._unit, self.u.unit, self._units.get("default"))
        self.y = self.u.with_unit(next((unit for unit in known if unit is not None), None))


class Input(Port):
    """An input of this diagram: a port when it is a subsystem, or set from Python at the top."""

    default = Parameter(None, size=fields.ANY, help="The value while nothing is wired to the port.")
    u = fields.Input(default="_value")

    def prepare(self) -> None:
        super().prepare()
        self._value = 0.0 if self.default is None else self.default


class Output(Port):
    """An output of this diagram: a port when it is a subsystem."""
