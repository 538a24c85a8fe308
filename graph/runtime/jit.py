"""Compile a kernel, once, to machine code that loops over its instances, and cache it on disk.

numba caches only functions from real files, so each wrapper is written to the cache folder. Its
name holds a digest of all the code and constants that it can reach, so it is never stale.
"""

from __future__ import annotations

import atexit
import hashlib
import importlib.util
import os
import re
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import platformdirs

from .. import files
from ..contract.block import Block
from ..contract.fields import Inputs
from ..contract.kernels import Kernel
from . import header

listeners: list[Callable[[str], None]] = []
"""Each is called with a kernel's name before it is compiled for the first time."""
finish_listeners: list[Callable[[], None]] = []
"""Each is called once that is done."""

_lock = threading.RLock()
_registered: set[Callable[..., Any]] = set()
_compiled: dict[Any, Any] = {}
_raised = threading.local()

_TIME_CELLS = {"t": header.TIME, "t_side": header.SIDE, "implicit_step": header.IMPLICIT_STEP}


@cache
def cache_folder() -> Path:
    """Where compiled kernels are kept: MOTORLOOP_CACHE, the user's cache, or else a temporary one."""
    folder = Path(os.environ.get("MOTORLOOP_CACHE") or platformdirs.user_cache_dir("motorloop"))
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        folder = Path(tempfile.mkdtemp(prefix="motorloop-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def take_exception() -> BaseException | None:
    """The first exception that a kernel raised in this thread since the last call."""
    return vars(_raised).pop("error", None)


def keep_exception(error: BaseException) -> None:
    """Hold a kernel's exception for `take_exception`, since it cannot cross the scheduler."""
    vars(_raised).setdefault("error", error)


def route_exceptions() -> None:
    """Have a compiled kernel's exception kept rather than printed. Others may replace the hook."""
    previous = sys.unraisablehook
    if getattr(previous, "keeps_kernel_errors", False):
        return

    def hook(report: Any) -> None:
        if isinstance(report.object, str) and "numba" in report.object and report.exc_value:
            keep_exception(report.exc_value)
        else:
            previous(report)

    hook.keeps_kernel_errors = True  # type: ignore[attr-defined]
    sys.unraisablehook = hook


def compile_entry(function: Any) -> Any:
    """The machine code of a function that already has the signature of an entry."""
    if function not in _compiled:
        body = "    return kernel(memory, row, count)\n"
        title = f"the scheduler ({function.__name__})"
        _compiled[function] = _build(function, body, title, function.compile_options["checked"])
    return _compiled[function]


def kernel_address(kernel: Kernel, block: Block | None) -> int:
    """The address of a kernel's machine code."""
    if kernel not in _compiled:
        fields = block.fields if block else {}
        gathered = tuple(name for name, field in fields.items() if isinstance(field, Inputs))
        name = kernel.function.__qualname__
        _compiled[kernel] = _build(kernel.function, _wrapper(kernel, gathered), name, kernel.checked)
    return int(_compiled[kernel].address)


def _wrapper(kernel: Kernel, gathered: tuple[str, ...]) -> str:
    """The loop over instances. `Tables.row` writes the rows that it reads."""
    lines, values, at = [f"ints[{header.CURRENT_CALL}] = row"], [], 0
    for name, form in kernel.arguments.items():
        if name in _TIME_CELLS:
            values.append(f"memory[{_TIME_CELLS[name]}]")
            continue
        base = "memory" if form in ("float", "Vector", "Matrix") else "ints"
        offset, first, second = (f"ints[row + {at + k}]" for k in range(3))
        if form in ("float", "int", "bool"):
            values.append(f"{base}[{offset}]" + " != 0" * (form == "bool"))
            at += 1
        else:
            flat = form in ("Vector", "Indices")
            shape = first if flat else f"({first}, {second})"
            values.append(f"carray(shift({base}, {offset}), {shape})")
            at += 2 if flat else 3
        if name in gathered:
            lines.append(f"target, sources = shift(memory, {offset}), shift(ints, ints[row + {at}])")
            lines.append(f"for k in range(ints[row + {at + 1}]):")
            lines.append("    target[k] = memory[sources[k]]")
            at += 2
    call = "flags |= " * kernel.returns + f"kernel({', '.join(values)})"

    def loop(count: str, call: str) -> list[str]:
        body = [*lines, call, f"row += {max(at, 1)}"]
        return [f"for _ in range({count}):", *(f"    {line}" for line in body), "return flags"]

    code = [f"ints, flags = as_ints(memory), {header.SUCCEEDED}"]
    if kernel.channelwise:
        # A negative count says that each instance has one channel, so the kernel's own loop falls away.
        single = re.sub(r"\), ints\[row \+ \d+\]\)", "), 1)", call)
        code += ["if count < 0:", *(f"    {line}" for line in loop("-count", single))]
    return "".join(f"    {line}\n" for line in (*code, *loop("count", call)))


def _build(function: Callable[..., Any], body: str, title: str, checked: bool) -> Any:
    import numba

    from . import pointers

    text = f"def entry(memory, row, count):\n{body}"
    with entry_module(function, text, title, checked) as module:
        vars(module).update(carray=numba.carray, shift=pointers.shift, as_ints=pointers.as_ints)
        return numba.cfunc(pointers.ENTRY, cache=True, error_model="numpy")(module.entry)


@contextmanager
def entry_module(function: Callable[..., Any], text: str, title: str, checked: bool) -> Iterator[Any]:
    """Yield the module that holds `text`, in which `kernel` is `function`, for the caller to compile."""
    import numba

    from .helpers import compiled_twin, place_environments

    with _lock:
        digest = hashlib.sha256(f"{text}{checked}{numba.__version__}{sys.version}".encode())
        helpers: list[Any] = []
        _fingerprint(function, digest, helpers)
        name = f"motorloop_{function.__name__}_{digest.hexdigest()[:20]}"
        path = cache_folder() / "kernels" / name / "entry.py"
        done = path.with_name("compiled")
        is_new = not done.exists()
        for listener in listeners if is_new else ():
            listener(title)
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            files.write_text(path, f"# Generated by Motorloop. It is safe to delete.\n{text}")
        for helper in helpers:
            _register(helper)
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec and spec.loader
        sys.modules[name] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        vars(module)["kernel"] = compiled_twin(function, _options(checked, inline=True))
        yield module
        place_environments()
        if is_new:
            done.touch()
            for finished in finish_listeners:
                finished()


def _options(checked: bool, inline: bool) -> dict[str, Any]:
    return {
        "boundscheck": checked,
        "_nrt": checked,
        "forceinline": inline,
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
        "no_cpython_wrapper": True,
    }


def _register(helper: Any) -> None:
    if helper not in _registered and hasattr(helper, "compile_options"):
        from .helpers import register_helper

        _registered.add(helper)
        register_helper(helper, _options(**helper.compile_options))


def _fingerprint(item: Any, digest: Any, functions: list[Any], names: tuple[str, ...] = ()) -> None:
    """Add `item` to the digest, with all that it refers to. The functions met are collected."""
    item = getattr(item, "py_func", item) if callable(item) else item
    if isinstance(item, FunctionType):
        is_ours = hasattr(item, "compile_options") or not functions
        if item in functions or not (is_ours or "site-packages" not in item.__code__.co_filename):
            return
        functions.append(item)
        options = getattr(item, "compile_options", None)
        digest.update(repr((item.__module__, item.__qualname__, options, item.__defaults__)).encode())
        used = _add_code(item.__code__, digest)
        for cell in item.__closure__ or ():
            _fingerprint(cell.cell_contents, digest, functions)
        for name in used:
            if name in item.__globals__:
                _fingerprint(item.__globals__[name], digest, functions, used)
    elif isinstance(item, ModuleType):
        if item.__name__.partition(".")[0] not in ("numpy", "math", "numba"):
            for name in names:
                if name in vars(item):
                    _fingerprint(vars(item)[name], digest, functions)
    elif isinstance(item, np.ndarray):
        digest.update(item.tobytes() + repr(item.shape).encode())
    elif isinstance(item, int | float | str | tuple):
        digest.update(repr(item).encode())


def _add_code(code: CodeType, digest: Any) -> tuple[str, ...]:
    digest.update(code.co_code + repr(code.co_names).encode())
    names = code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            names += _add_code(constant, digest)
        else:
            digest.update(repr(constant).encode())
    return names
