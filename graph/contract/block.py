"""The base class of every block type."""

from __future__ import annotations

import inspect
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from .. import limits
from ..errors import InputError, unknown
from ..language.scope import Scope
from ..language.units import Unit
from .fields import Field, Input, Inputs, Output, Outputs, State, Stored, Typed, Work
from .kernels import TIMES, Kernel, Vector
from .parameters import REQUIRED, File, Parameter, Setting
from .signal import Signal

if TYPE_CHECKING:
    from ..diagram import Diagram
    from ..settings import RunSettings
    from ..views import Shape, View


class Block:
    """A block type. Its docstring starts with its equation; docs/writing-blocks.md has the rest.

    An instance holds one block's settings and port types. It holds nothing that changes in a run.
    """

    family: ClassVar[str] = ""
    """The palette's heading. By default, the name of the package that defines the block."""
    source: Any = ""
    """Where the equation was published."""
    symbol: ClassVar[str] = ""
    """What the canvas shows. `{name}` is a setting as written; "icon:0,0 1,1;..." draws lines."""
    outline: ClassVar[str] = "box"
    """The form on the canvas: box, triangle, circle or pill."""
    main_ports: ClassVar[tuple[str, ...]] = ()
    """Ports that the canvas shows even without a wire, beside the inputs that need one.

    If none of them is an output, the first output is shown.
    """
    scene_ports: ClassVar[tuple[str, ...]] = ()
    """The ports and working arrays that `draw` needs."""

    fields: ClassVar[dict[str, Field]] = {}
    settings: ClassVar[dict[str, Setting]] = {}
    kernels: ClassVar[list[Kernel]] = []

    def __init_subclass__(cls, abstract: bool = False) -> None:
        from ..registry import register

        members: dict[str, Any] = {}
        for base in reversed(cls.__mro__):
            members.update(vars(base))
        cls.fields = {name: item for name, item in members.items() if isinstance(item, Field)}
        cls.settings = {name: f for name, f in cls.fields.items() if isinstance(f, Setting)}
        cls.kernels = [item for item in members.values() if isinstance(item, Kernel)]
        taken = [name for name in cls.fields if name in _RESERVED or hasattr(Block, name)]
        if taken and not abstract:
            raise TypeError(f"{cls.__name__}: the name '{taken[0]}' is taken; choose another")
        if not abstract:
            register(cls)

    def __init__(
        self,
        given: Mapping[str, Any] | None = None,
        scope: Scope | None = None,
        run: RunSettings | None = None,
    ) -> None:
        self.given = given = given or {}
        self.scope = scope = scope or Scope()
        self.run_step: float = run.step if run else 1e-3
        self.run_seed: int = run.seed if run else 0
        self.identity = ""
        """Tells this block from every other, and stays the same when it is grouped."""
        self._units: dict[str, Unit | None] = {}
        self._axes: dict[str, Signal] = {}
        self._groups: dict[str, list[str]] = {}
        self.bound_axes: dict[str, Signal] = {}
        self._wired: set[str] = set()
        for name in given:
            if name not in self.settings:
                raise InputError(unknown("key", name, self.settings), key=name)
        for name, setting in self.settings.items():
            raw = given.get(name, setting.default)
            if raw is REQUIRED:
                raise InputError(f"a value for '{name}' is missing")
            try:
                value, unit, _ = (None, None, 0) if raw is None else setting.read(raw, scope)
            except InputError as error:
                error.key = name
                raise
            self.__dict__[name] = value
            self._units[name] = unit
        self._check_sizes()
        self.prepare()
        self.inputs: dict[str, Input] = self._ports(Input)
        self.outputs: dict[str, Output | State] = self._ports(Output)

    def _check_sizes(self) -> None:
        for name, setting in self.settings.items():
            value, size = getattr(self, name), setting.size
            if isinstance(size, int) and value is not None and not self._fits(np.shape(value), size):
                raise InputError(f"expected a list of {size} numbers", key=name)

    @staticmethod
    def _fits(shape: tuple[int, ...], size: int) -> bool:
        return math.prod(shape) in (1, size)

    def _ports(self, kind: type) -> dict[str, Any]:
        ports: dict[str, Any] = {}
        for name, field in self.fields.items():
            if isinstance(field, kind) or (kind is Output and getattr(field, "output", False)):
                for port in self._groups[name] if isinstance(field, Inputs | Outputs) else (name,):
                    ports[port] = field
        return ports

    def prepare(self) -> None:
        """Work out what follows from the settings alone: read files, fix axes, name ports."""

    def setup(self) -> None:
        """Give the outputs and states their types. In a loop it runs again as the inputs' become known."""

    def check(self) -> None:
        """Check the inputs' types, and work out Data from them. It runs once, when they are final."""

    def sampling(self) -> tuple[float, float] | None:
        """The period and offset at which the outputs are sampled and held, if they are."""
        return None

    def edges(self) -> Iterable[float]:
        """The times at which an output jumps or bends. The solver lands on each."""
        return ()

    def repeating_edges(self) -> Iterable[tuple[float, float]]:
        """The period and first time of each edge that repeats."""
        return ()

    def files_read(self) -> Iterable[Path]:
        """The files that have to go with the block to a cluster: those of its File settings."""
        paths = (getattr(self, name) for name, setting in self.settings.items() if isinstance(setting, File))
        return [path for path in paths if isinstance(path, Path)]

    def explain(self, error: BaseException) -> str:
        """The message for an exception from a kernel, which can pass only constants and numbers."""
        return str(error) if type(error) is ValueError else f"{type(error).__name__}: {error}"

    def views(self) -> Iterable[View]:
        """The plots that this block asks for."""
        return ()

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        """The shapes that this block adds to the 3-D view, given its `scene_ports` at one time."""
        return ()

    def draws(self) -> bool:
        """Whether the block has anything for the 3-D view."""
        return type(self).draw is not Block.draw

    def axis(self, name: str, channels: int | Sequence[str] | Signal) -> None:
        """Fix an axis to a length, to named channels or to the shape of a Signal."""
        signal = channels if isinstance(channels, Signal) else Signal.vector(channels)
        if signal.size > limits.CHANNELS:
            raise InputError(f"a signal may have {limits.CHANNELS:,} channels")
        self._axes[name] = signal

    def name_ports(self, group: str, names: int | Sequence[str]) -> None:
        """Name the ports of an Inputs or Outputs field. A count gives u1, u2, ..."""
        if (names if isinstance(names, int) else len(names)) > limits.BLOCKS:
            raise InputError(f"a block may have {limits.BLOCKS:,} ports")
        counted = isinstance(names, int)
        ports = [f"{group}{k + 1}" for k in range(names)] if counted else list(names)  # type: ignore[arg-type]
        others = (name for name, f in self.fields.items() if isinstance(f, Typed) and name != group)
        for name, count in Counter([*ports, *others]).items():
            if count > 1:
                raise InputError(f"the name '{name}' is taken; choose another for this port")
        self._groups[group] = ports

    def ports_of(self, group: str) -> list[str]:
        """The names of the ports of an Inputs or Outputs field."""
        return self._groups[group]

    def is_wired(self, port: str) -> bool:
        """Whether a wire ends at this input."""
        return port in self._wired

    def unit_of(self, setting: str) -> Unit | None:
        """The unit in which a setting was written. It is None for a bare number."""
        return self._units[setting]

    def scope_of(self, setting: str) -> Scope:
        """The scope in which a Structure was written, which the names inside it refer to."""
        return self.scope.follow(self.given.get(setting))[1]

    def spread(self, setting: str, names: Sequence[str], fallback: Any = 0.0) -> Vector:
        """A ByName setting as one value for each of `names`, with `fallback` where it is silent."""
        value = getattr(self, setting)
        values = np.empty(len(names))
        values[:] = fallback
        if isinstance(value, dict):
            for name, item in value.items():
                if name not in names or np.ndim(item):
                    message = "expected one number" if name in names else unknown("name", name, names)
                    raise InputError(message, key=setting)
                values[names.index(name)] = item
        elif value is not None:
            if np.size(value) not in (1, len(names)):
                raise InputError(f"expected {len(names)} values, not {np.size(value)}", key=setting)
            values[:] = np.ravel(value)
        return values

    def signal_of(self, port: str) -> Signal:
        """The type of a port or of any other field that has one."""
        field = self.outputs.get(port) or self.inputs.get(port) or self.fields[port]
        value = getattr(self, field.name)
        return value[self._groups[field.name].index(port)] if type(value) is list else value

    def shows(self, name: str) -> bool:
        """Whether a field that is not a port can be recorded all the same."""
        return isinstance(self.fields[name], Stored | Work)

    def caption(self) -> str:
        """The text inside the block on the canvas."""
        text = self.symbol
        for name, setting in self.settings.items():
            if f"{{{name}}}" in text:
                raw = self.given.get(name, setting.default)
                text = text.replace(f"{{{name}}}", raw if isinstance(raw, str) else str(raw).replace("'", ""))
        return text

    def port_label(self, port: str) -> str:
        """The text beside a port on the canvas."""
        return "" if port in ("u", "y") else port

    @classmethod
    def summary(cls) -> str:
        """The first paragraph of the docstring."""
        return " ".join(inspect.cleandoc(cls.__doc__ or "").split("\n\n")[0].split())


_RESERVED = {"type", "given", "scope", "inputs", "outputs", "note", "out", *TIMES}


class SampledBlock(Block, abstract=True):
    """A block whose kernels run once a period, and whose outputs are held in between."""

    period = Parameter(0.01, "s", positive=True, help="Time between samples.")
    offset = Parameter(0.0, "s", minimum=0, help="Time of the first sample.")

    def sampling(self) -> tuple[float, float]:
        return self.period, self.offset


class Composite(Block, abstract=True):
    """A subsystem that is built from its settings. It is flattened, and opens like any other."""

    def build(self) -> Diagram:
        """The diagram inside. Its Input and Output blocks are the ports."""
        raise NotImplementedError
