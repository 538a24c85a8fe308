"""Turn a diagram and its subsystems into one flat set of blocks and wires."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from .. import boundary, limits, registry, resources, schema
from ..census import check_block_count
from ..contract.block import Block, Composite
from ..diagram import Diagram, load, plain
from ..errors import InputError, Place, unknown
from ..language.functions import Quantity
from ..language.scope import Binding, Scope
from ..settings import RunSettings, WireSettings

_SUBSYSTEM_KEYS = ("type", "note", "file", *schema.SUBSYSTEM_KEYS)
_WIRE_KEYS = ("from", "to", *WireSettings.settings)


class End(NamedTuple):
    """A port of a block. `block` is a path such as "controller.pid"."""

    block: str
    port: str

    def __str__(self) -> str:
        return f"{self.block}.{self.port}"


class Wire(NamedTuple):
    """A wire with its values worked out. `delay` is None if it has none, not even zero."""

    source: End
    target: End
    name: str
    place: Place
    delay: Any = None
    pathway: str = ""
    cut: bool = False
    history: Quantity | None = None


@dataclass
class Level:
    """The top diagram or one subsystem, as it was found."""

    data: Mapping[str, Any]
    scope: Scope
    place: Place
    diagram: Diagram | None = None
    """The file or the built diagram that holds it. None if it is written inline."""
    inputs: list[str] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)


class Flat:
    """Every block by its path, every wire by its target, and every fault found on the way."""

    def __init__(
        self,
        diagram: Diagram,
        parameters: Mapping[str, Any] | None = None,
        run: Mapping[str, Any] | None = None,
    ) -> None:
        self.blocks: dict[str, Block] = {}
        self.places: dict[str, Place] = {}
        self.wires: dict[End, Wire] = {}
        self.levels: dict[str, Level] = {}
        self.composites: dict[str, Composite] = {}
        self.errors: list[InputError] = []
        self._wire_settings: dict[tuple[Scope, str], WireSettings] = {}
        self._files: dict[Path, Diagram] = {}
        self._overrides: dict[str, dict[str, Any]] = {}
        for name, raw in (parameters or {}).items():
            path, _, key = name.rpartition(".")
            self._overrides.setdefault(path, {})[key] = plain(raw)

        place = diagram.place
        schema.check_structure(diagram.data, place)
        check_block_count(diagram, self._files)
        self.scope = Scope(diagram.folder)
        top = Level(diagram.data, self.scope, place, diagram)
        self.settings = RunSettings()
        try:
            self._bind(top, self._overrides.pop("", {}), self.scope, Place())
            schema.check_keys(diagram.data, schema.TOP_KEYS, place)
            self.settings = RunSettings({**diagram.data.get("run", {}), **(run or {})}, self.scope)
        except InputError as error:
            self.errors.append(error.within(Place() if error.key in (run or {}) else place.at("run")))
        self._add_level("", top, (diagram.path,))
        namesakes: Counter[str] = Counter()
        for path in sorted(self.blocks):
            name = path.rpartition(".")[2]
            self.blocks[path].identity = f"{name}.{namesakes[name]}"
            namesakes[name] += 1
        if not self.errors:
            self.errors += [InputError(unknown("block", p, self.places)) for p in self._overrides]

    def _bind(self, level: Level, given: Mapping[str, Any], outer: Scope, place: Place) -> None:
        declared = level.data.get("parameters", {})
        for name, entry in declared.items():
            here, raw, scope = level.place.at("parameters", name), schema.value_of(entry), level.scope
            choices = entry.get("choices") if isinstance(entry, dict) else None
            if isinstance(entry, dict):
                schema.check_keys(entry, schema.PARAMETER_KEYS, here)
            if not name.isidentifier():
                raise InputError("a parameter's name may have letters, digits and _ only", here)
            if name in given:
                here, raw, scope = place.at(name), given[name], outer
            if raw is None:
                raise InputError("the parameter needs a value", here)
            if choices is not None and not isinstance(choices, list):
                raise InputError("choices must be a list", here)
            if choices and raw not in choices and scope.follow(raw)[0] not in choices:
                raise InputError(unknown("choice", raw, map(str, choices)), here)
            if choices and raw in choices:
                scope = level.scope
            level.scope.bind(name, Binding(raw, scope, here, bool(choices) and isinstance(raw, str)))
        for name in given:
            if name not in declared:
                raise InputError(unknown("parameter", name, declared), place.at(name) if place.keys else None)

    def _add_level(self, path: str, level: Level, open_files: tuple[Path | None, ...]) -> None:
        self.levels[path] = level
        prefix = path + "." if path else ""
        for name, table in level.data.get("blocks", {}).items():
            place = Place(
                level.place.file, (*level.place.keys, "blocks", name), level.place.text, prefix + name
            )
            self.places[place.block] = place
            if len(self.places) > limits.BLOCKS:
                raise _TooLarge(f"a diagram may have {limits.BLOCKS:,} blocks", place)
            try:
                schema.check_block_name(name)
                self._add_block(table, level, place, open_files)
            except _TooLarge:
                raise
            except InputError as error:
                self.errors.append(error.within(place))
            if table.get("type") in ("Input", "Output"):
                (level.inputs if table["type"] == "Input" else level.outputs).append(name)
        for index, table in enumerate(level.data.get("wires", [])):
            place = level.place.at("wires", index)
            try:
                self._add_wire(table, prefix, level.scope, place)
            except InputError as error:
                self.errors.append(error.within(place))

    def _add_block(
        self, table: Mapping[str, Any], level: Level, place: Place, open_files: tuple[Path | None, ...]
    ) -> None:
        path, kind = place.block, table.get("type")
        if not isinstance(kind, str):
            raise InputError('the block needs a type, such as type = "Gain"')
        overrides = self._overrides.pop(path, {})
        if kind == "Subsystem":
            inner = self._subsystem(table, level, place, open_files)
            given = {key: raw for key, raw in table.items() if key not in _SUBSYSTEM_KEYS}
            if inner.diagram:
                given |= table.get("parameters", {})
            self._bind(inner, given | overrides, level.scope, place)
        else:
            given = {key: raw for key, raw in table.items() if key not in ("type", "note")}
            block = registry.block_type(kind)(given | overrides, level.scope, self.settings)
            if not isinstance(block, Composite):
                self.blocks[path] = block
                return
            self.composites[path] = block
            built = block.build()
            inner = Level(built.data, Scope(level.scope.folder, level.scope), place, built)
            self._bind(inner, {}, level.scope, place)
        if len(open_files) > limits.NESTING:
            raise _TooLarge(f"subsystems may be nested {limits.NESTING} deep", place)
        self._add_level(path, inner, (*open_files, inner.diagram.path if inner.diagram else None))

    def _subsystem(
        self, table: Mapping[str, Any], level: Level, place: Place, open_files: tuple[Path | None, ...]
    ) -> Level:
        if "file" not in table:
            return Level(table, Scope(level.scope.folder, level.scope), place)
        if "blocks" in table or "wires" in table:
            raise InputError("a subsystem has either a file or blocks of its own, not both")
        name, scope = level.scope.follow(table["file"])
        try:
            file = resources.find("subsystem", str(name), scope.folder).resolve()
        except InputError as error:
            raise error.within(place.at("file")) from None
        if any(other and other.resolve() == file for other in open_files):
            raise InputError(f"the subsystem '{name}' includes itself", key="file")
        if file not in self._files:
            self._files[file] = load(file)
        diagram = self._files[file]
        schema.check_keys(diagram.data, schema.TOP_KEYS, diagram.place)
        return Level(diagram.data, Scope(diagram.folder), diagram.place.of_block(place.block), diagram)

    def end(self, text: Any, side: str, prefix: str = "") -> End | None:
        """The port that "block.port" names. `side` is "output", "input" or "any".

        It is None if the block has a fault of its own. The port may be left out if it is the only one.
        """
        if not isinstance(text, str):
            raise InputError('expected "block.port" in quotes')
        path, port = prefix + text, ""
        if path not in self.places:
            path, _, port = path.rpartition(".")
        if path not in self.places or len(path) <= len(prefix):
            near = [p[len(prefix) :] for p in self.places if p.startswith(prefix)]
            raise InputError(unknown("block", text.rpartition(".")[0] or text, near))
        owner = self.blocks.get(path) or self.levels.get(path)
        if owner is None:
            return None
        inputs, outputs = list(owner.inputs), list(owner.outputs)
        ports = inputs if side == "input" else outputs if side == "output" else outputs + inputs
        if not port and len(outputs if side == "any" else ports) == 1:
            port = ports[0]
        if side == "any" and isinstance(owner, Block) and port in owner.fields and owner.shows(port):
            return End(path, port)
        if port not in ports:
            if port in inputs + outputs:
                raise InputError(f"'{text}' is not an {side}: a wire runs from an output to an input")
            kind = "port" if side == "any" else side
            raise InputError(f"{path}: {unknown(kind, port, ports)}")
        if isinstance(owner, Block):
            return End(path, port)
        inside = f"{path}.{port}"
        return End(inside, "u" if side == "input" else "y") if inside in self.blocks else None

    def _add_wire(self, table: Mapping[str, Any], prefix: str, scope: Scope, place: Place) -> None:
        schema.check_keys(table, _WIRE_KEYS, place)
        if "from" not in table or "to" not in table:
            raise InputError("a wire needs both 'from' and 'to'")
        key = "from"
        try:
            source = self.end(table[key], "output", prefix)
            target = self.end(table[key := "to"], "input", prefix)
        except InputError as error:
            raise error.within(place.at(key)) from None
        own = {key: raw for key, raw in table.items() if key not in ("from", "to")}
        if (spelling := (scope, repr(own))) not in self._wire_settings:
            self._wire_settings[spelling] = WireSettings.read(own, place, scope)
        settings = self._wire_settings[spelling]
        pathway, delay = settings.pathway or "", settings.delay
        if delay is not None and pathway:
            delay = delay * getattr(self.settings, f"{pathway}_scale")
        history = (
            None if settings.history is None else Quantity(settings.history, settings.unit_of("history"))
        )
        if source is None or target is None:
            return
        if isinstance(self.blocks[target.block], boundary.Input) and (
            target.block.rpartition(".")[0] == prefix[:-1]
        ):
            raise InputError("an Input block takes its signal from outside the diagram", key="to")
        name = f"{prefix}{table['from']} -> {prefix}{table['to']}"
        if target in self.wires:
            message = f"the input already has the wire {self.wires[target].name}; join them with a Sum"
            raise InputError(message, place.at("to").of_block(target.block))
        place = place.of_block(target.block)
        self.wires[target] = Wire(source, target, name, place, delay, pathway, settings.cut, history)


class _TooLarge(InputError):
    """A limit was passed, so the rest is not read."""
