"""Read OpenSim's storage (.sto), motion (.mot) and marker (.trc) files."""

from __future__ import annotations

import re
import warnings

from ...blocks.sources.columns import Columns, Hints
from ...graph.errors import InputError, Place
from .cells import SPACES, Rows, is_number
from .delimited import offset_of
from .headings import assemble, distinct, known_unit

END_OF_HEADER = re.compile(r'^[ \t"]*endheader[ \t,;"]*$', re.IGNORECASE | re.MULTILINE)
MARKER_HEADER = re.compile(r'\s{0,100}"?PathFileType', re.IGNORECASE)

_FIELD = re.compile(r'^[ \t"]*(\w++)(?:[ \t]*+=|[ \t])[ \t]*+([\w.]+)[ \t,;"]*$', re.MULTILINE)
_PARTS = {"vec3": "xyz", "unitvec3": "xyz", "quaternion": "wxyz", "spatialvec": ("rx", "ry", "rz", *"xyz")}

# A motion file says that its angles are in degrees, but not which columns are angles.
# Without the model, only their names tell. The first of these that matches decides.
_NOT_KINEMATIC = re.compile(
    r"force|torque|moment|activation|excitation|fib(er|re)|tendon|length|reserve|residual|actuator|power"
    r"|emg|grf|(^|_)(cop|[fmpv][xyz])(_|$)"
)
_TRANSLATION = re.compile(r"(^|_)(t[xyz123]|trans[a-z]*|slide[a-z]*|height|displacement)(_|\d|$)")
_COUPLED = re.compile(r"_beta$")
_ROTATION = re.compile(
    r"angle|flex|exten|[ab]d?duct|rot|tilt|list|bend|obliq|version|elv|elev|deviat|pro_?sup|pronat|supinat"
    r"|pitch|roll|yaw|twist|theta|varus|valgus|(^|_)([ro][xyz]|add|abd|dev|fe|lb|ar)(_|$)"
)
_POSITION = re.compile(r"(^|_)([xyz]|pos|position)(_|$)")
_JOINT = re.compile(
    r"([rl]_|left_|right_)?(hip|knee|ankle|subtalar|mtp|shoulder|elbow|wrist)(_[rl]|_left|_right)?$"
)
_RATE = re.compile(r"(/speed|_u|_vel|_velocity|_speed)$|(/accel|_acc|_acceleration)$")


def _delimiter(line: str) -> str:
    return next((mark for mark in "\t;," if mark in line.strip()), SPACES)


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip(' "') for cell in line.split(None if delimiter == SPACES else delimiter)]


def _check_count(announced: str | None, columns: Columns) -> None:
    if announced and announced.isdecimal() and announced.lstrip("0") != str(len(columns.time)):
        message = (
            f"the header announces {announced[:20]} rows, but there are {len(columns.time)}; all are read"
        )
        warnings.warn(f"{columns.file}: {message}", stacklevel=1)


def read_storage(text: str, file: str, hints: Hints) -> Columns:
    """A header of any text up to 'endheader', a row of names, then rows of numbers or vectors."""
    end = END_OF_HEADER.search(text)
    labels = re.compile(r"[^\s,;].*").search(text, end.end()) if end else None
    if not end or not labels:
        raise InputError("expected the names of the columns after 'endheader'", Place(file))
    header = text[: end.start()]
    fields = {key.lower(): value.lower() for key, value in _FIELD.findall(header)}
    delimiter = _delimiter(labels[0])
    names = [name for name in _cells(labels[0], delimiter) if name]
    place = Place(f"{file}:{text.count(chr(10), 0, labels.start()) + 1}")
    if not names or is_number(names[0]):
        raise InputError("expected the names of the columns after 'endheader'", place)
    first_row = re.compile(r"\S.*").search(text, labels.end())
    if first_row and "\t" not in first_row[0].strip() and delimiter == "\t":
        delimiter = SPACES
    decimal, kind = hints.decimal, fields.get("datatype", "double")
    if kind not in ("double", "float", "int"):
        if kind not in _PARTS and not re.fullmatch(r"vec\d\d?", kind):
            raise InputError(f"cannot read cells of the DataType '{kind[:40]}'", Place(file))
        parts = _PARTS.get(kind) or [str(k) for k in range(int(kind[3:]))]
        names = [names[0], *(f"{name}.{part}" for name in distinct(names[1:]) for part in parts)]
        plain = str.maketrans(",", delimiter, '~[]()"')
        text, decimal = text[: labels.end()] + text[labels.end() :].translate(plain), "point"
    grid = Rows(text, labels.end() + 1, delimiter, len(names), file, decimal).read()
    units, doubts = _units(names, fields, header, file)
    columns = assemble(grid, names, units, hints, file, doubts)
    _check_count(fields.get("nrows") or fields.get("datarows"), columns)
    return columns


def _units(
    names: list[str], fields: dict[str, str], header: str, file: str
) -> tuple[list[str], dict[int, str]]:
    flag = fields.get("indegrees")
    if flag is None and (said := re.search(r"angles are in (degrees|radians)", header, re.IGNORECASE)):
        flag = "yes" if said[1].lower() == "degrees" else "no"
    if flag not in (None, "yes", "y", "true", "1", "no", "n", "false", "0"):
        raise InputError(f"inDegrees must be yes or no, not '{flag[:40]}'", Place(file))
    units, doubts = [""] * len(names), {}
    for k, name in enumerate(names):
        if name.lower() == "time":
            continue
        unit = _unit_in_degrees(name)
        if flag is None and "vec3" in fields.get("datatype", ""):
            units[k] = known_unit(fields.get("units", ""))
        elif flag is None and file.lower().endswith(".mot") and unit and unit.startswith("deg"):
            doubts[k] = f"the header has no inDegrees, so '{name}' could be in degrees or in radians"
        elif flag in ("yes", "y", "true", "1"):
            units[k] = unit or ""
            if unit is None:
                doubts[k] = f"the header says inDegrees=yes, but not whether '{name}' is an angle"
    return units, doubts


def _unit_in_degrees(label: str) -> str | None:
    """The unit of a column in a file that has degrees: "" if it is not converted, None if unsure."""
    label = label.lower()
    rate = _RATE.search(label)
    per_time = "" if not rate else "/s" if rate[1] else "/s^2"
    name = label[: rate.start() if rate else None].removesuffix("/value").rpartition("/")[2]
    name = re.sub(r"[ .|-]", "_", name)
    if _NOT_KINEMATIC.search(name) or label.startswith("/forceset/"):
        return ""
    if _TRANSLATION.search(name):
        return "m" + per_time
    if _COUPLED.search(name):
        return None
    if _ROTATION.search(name) or _JOINT.match(name):
        return "deg" + per_time
    return "m" + per_time if _POSITION.search(name) else None


def read_markers(text: str, file: str, hints: Hints) -> Columns:
    """Five lines of header, then for each frame its number, its time, and x, y, z of each marker."""
    lines = [
        (k, line) for k, line in enumerate(text[: offset_of(text, 40)].split("\n"), 1) if line.strip("\t ,;")
    ]
    if len(lines) < 5 or not lines[3][1].lstrip(' \t"').lower().startswith("frame"):
        raise InputError("expected the header of a TRC file, with 'Frame#' on its fourth line", Place(file))
    keys, values, labels = (
        [cell for cell in _cells(line, _delimiter(line)) if cell] for _, line in lines[1:4]
    )
    fields = dict(zip(map(str.lower, keys), values, strict=False))
    markers = distinct(labels[2:])
    has_axes = not is_number(re.split(r"[\s,;]+", lines[4][1].strip())[0].strip('"'))
    if len(lines) < 5 + has_axes:
        raise InputError("the file has no rows of numbers", Place(file))
    number, row = lines[4 + has_axes]
    delimiter = _delimiter(row)
    names = ["frame", "time", *(f"{marker}.{axis}" for marker in markers for axis in "xyz")]
    # Only a delimiter shows which markers are blank. Between spaces, a short row is ambiguous.
    rows = Rows(
        text, offset_of(text, number), delimiter, len(names), file, hints.decimal, delimiter != SPACES
    )
    grid = rows.read()
    grid.numbers, grid.faults = grid.numbers[:, 1:], {k - 1: fault for k, fault in grid.faults.items() if k}
    unit = known_unit(fields.get("units", ""))
    doubt = f"the header gives the markers no metric unit, but '{fields.get('units', '')[:20]}'"
    doubts = {} if unit else dict.fromkeys(range(1, len(names)), doubt)
    columns = assemble(grid, names[1:], ["", *[unit] * (len(names) - 2)], hints, file, doubts)
    _check_count(fields.get("numframes"), columns)
    return columns
