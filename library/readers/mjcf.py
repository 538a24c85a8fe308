"""Have MuJoCo compile a model in its own format, MJCF."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...graph import files, limits
from ...graph.errors import InputError, Place
from ...graph.extras import need
from .xml_tree import xml_text

# MuJoCo accepts XML that is not well formed, so its tags are counted without a parser.
_TAG = re.compile(r"<!--.*?(?:-->|\Z)|<(/?!?[\w:]+)([^<>]*)", re.DOTALL)
_FILE = re.compile(r"""\bfile[a-z]*\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_POSTURES = 4000


def read_mjcf(path: Path) -> Any:
    """The compiled model, an MjModel."""
    mujoco = need("mujoco", "mujoco", "a MuJoCoPlant")
    _count_elements(path, path.parent, (), {})
    if mujoco.get_mju_user_warning() is None:
        # Left alone, MuJoCo appends its warnings to a file in the current folder.
        mujoco.set_mju_user_warning(lambda text: warnings.warn(f"MuJoCo: {text}", stacklevel=1))
    try:
        try:
            return _specification(mujoco, path).compile()
        except ValueError as error:
            if "Lengthrange computation did not converge" not in str(error):
                raise
            return _with_swept_ranges(mujoco, path, error)
    except (ValueError, MemoryError, mujoco.FatalError, mujoco.UnexpectedError) as error:
        message = " ".join(str(error).removeprefix("Error: ").split())
        raise InputError(f"MuJoCo cannot load the model: {message}", Place(str(path))) from None


def model_files(path: Path) -> list[Path]:
    """A model's file, those that it includes, and its meshes, textures, height fields and skins."""
    parts: dict[Path, int] = {}
    _count_elements(path, path.parent, (), parts)
    tags = [found[2] for part in parts for found in _TAG.finditer(xml_text(part)) if found[1]]
    assets = {_attribute(tag, key) for tag in tags for key in ("assetdir", "meshdir", "texturedir")}
    names = {value or other for tag in tags for value, other in _FILE.findall(tag)}
    homes = {path.parent, *(part.parent for part in parts)}
    paths = (home / folder / name for home in homes for folder in assets for name in names)
    return [path, *sorted(filter(os.path.isfile, paths))]


def _specification(mujoco: Any, path: Path) -> Any:
    text, raw = xml_text(path), files.read_bytes(path)
    is_plain = raw.decode(errors="replace").lstrip("\ufeff").split() == text.split()
    if is_plain and path.suffix in (".xml", ".urdf"):
        return mujoco.MjSpec.from_file(str(path))
    # MuJoCo reads only UTF-8, and knows a file by its ending.
    specification = mujoco.MjSpec.from_string(text)
    specification.modelfiledir = f"{path.parent}/"
    return specification


def _attribute(attributes: str, name: str) -> str:
    found = re.search(rf"""\b{name}\s*=\s*(?:"([^"]*)"|'([^']*)')""", attributes)
    return (found[1] or found[2] or "").strip() if found else ""


def _count_elements(path: Path, folder: Path, open_files: tuple[Path, ...], known: dict[Path, int]) -> int:
    """The number of elements once all is included and replicated. Past the limit, an error."""
    place, path = Place(str(path)), path.resolve()
    if path in open_files or len(open_files) > limits.NESTING:
        raise InputError(f"the model includes itself, or is nested more than {limits.NESTING} deep", place)
    if path in known:
        return known[path]
    total, copies = 0, [1]
    for tag, attributes in (found.groups() for found in _TAG.finditer(xml_text(path)) if found[1]):
        if tag == "!ENTITY":
            raise InputError("declarations of entities are refused; MuJoCo would not expand them", place)
        total += copies[-1] * (tag[0] != "/")
        if tag == "replicate" and not attributes.endswith("/"):
            count = _attribute(attributes, "count").lstrip("+0")[:20]
            copies.append(copies[-1] * (int(count) if count.isdecimal() else 1))
        elif tag == "/replicate" and len(copies) > 1:
            copies.pop()
        elif tag in ("include", "model") and (name := _attribute(attributes, "file")):
            for inner in _existing(folder / name, path.parent / name):
                total += copies[-1] * _count_elements(inner, folder, (*open_files, path), known)
        if total > limits.XML_ELEMENTS:
            raise InputError(f"a model may have {limits.XML_ELEMENTS:,} elements, copies included", place)
    known[path] = total
    return total


def _existing(*paths: Path) -> Iterator[Path]:
    """The first of some paths that is an XML file, if any is."""
    yield from [path for path in paths if path.suffix.lower() != ".mjb" and os.path.isfile(path)][:1]


def _with_swept_ranges(mujoco: Any, path: Path, failure: ValueError) -> Any:
    """The model, with each muscle's range of lengths taken from postures within the joints' limits."""
    specification = _specification(mujoco, path)
    specification.compiler.LRopt.mode = mujoco.mjtLRMode.mjLRMODE_NONE
    model = specification.compile()
    data = mujoco.MjData(model)
    simple = model.jnt_type >= int(mujoco.mjtJoint.mjJNT_SLIDE)
    if (
        model.neq
        or not (model.jnt_limited[simple]).all()
        or int(mujoco.mjtJoint.mjJNT_BALL) in model.jnt_type
    ):
        raise failure
    low, high = model.jnt_range[simple].T
    # Clipping puts a third of the draws on a limit, where most extremes lie.
    shares = np.random.default_rng(0).uniform(-0.25, 1.25, (_POSTURES, len(low))).clip(0, 1)
    lengths = []
    for share in shares:
        data.qpos[model.jnt_qposadr[simple]] = low + share * (high - low)
        mujoco.mj_fwdKinematics(model, data)
        mujoco.mj_transmission(model, data)
        lengths.append(data.actuator_length[model.actuator_outadr])
    ranges = np.column_stack([np.min(lengths, axis=0), np.max(lengths, axis=0)])
    for actuator, span in zip(specification.actuators, ranges, strict=True):
        if not actuator.lengthrange[0] < actuator.lengthrange[1]:
            actuator.lengthrange = span
    message = (
        "MuJoCo's search for the muscles' length ranges failed, so they are taken from the joints' limits"
    )
    warnings.warn(f"{path}: {message}; give each muscle a lengthrange to choose it", stacklevel=1)
    return specification.compile()
