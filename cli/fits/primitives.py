"""Learn movement primitives from BVH clips of walking, for the gait blocks' `model`."""

from __future__ import annotations

import argparse
import itertools
import os
from pathlib import Path

from ...graph import files
from ...graph.errors import InputError
from ...graph.extras import need
from ...graph.language.scope import Scope
from ...graph.typed import typed_value
from ..console import ProgressBar, print_table

_MOST_SOURCES = 12


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("clips", nargs="+", metavar="CLIP.bvh", help="forward walking, each with a whole gait cycle")
    add("-o", "--output", required=True, metavar="MODEL", help="the model to write, an .npz file")
    add("--sources", type=int, default=4, metavar="K", help="the number of periodic sources (4)")
    add("--extra", type=int, default=0, metavar="K", help="more sources, learned from what the first leave")
    add("--harmonics", type=int, default=5, metavar="H", help="of the gait cycle, in the model's sources (5)")
    add("--algorithm", choices=("sisa", "wigner"), default="sisa", help="how to demix (sisa)")
    add("--delays", choices=("tied", "free"), default="tied", help="for each style (tied) or each cycle")
    add("--style", action="append", default=[], metavar="NAME=CLIP.bvh", help="a clip of another style")
    add("--unit", metavar="LENGTH", help='the clips\' unit, such as "1 cm"; else legs are made 0.85 m long')
    add("--credit", default="", metavar="TEXT", help="where the clips come from, kept in the model")
    add(
        "--plot", metavar="FILE", help="draw Q against the number of sources, for both kinds of delay and PCA"
    )


def _styles(options: argparse.Namespace) -> dict[str, list[str]]:
    """A clip that is given a style belongs to that style alone."""
    others: dict[str, list[str]] = {}
    for entry in options.style:
        name, _, clip = entry.partition("=")
        if not name or not clip:
            raise InputError(f"--style needs NAME=CLIP.bvh, not '{entry}'")
        others.setdefault(name, []).append(clip)
    taken = {os.path.realpath(clip) for clips in others.values() for clip in clips}
    ordinary = [clip for clip in options.clips if os.path.realpath(clip) not in taken]
    return {"walk": ordinary + others.pop("walk", []), **others}


def _check(options: argparse.Namespace) -> None:
    if options.sources < 1 or options.extra < 0 or options.sources + options.extra > _MOST_SOURCES:
        raise InputError(f"--sources and --extra must come to between 1 and {_MOST_SOURCES} sources")
    if not 1 <= options.harmonics <= 16:
        raise InputError("--harmonics must be between 1 and 16")
    if Path(options.output).suffix.lower() == ".bvh":
        raise InputError(f"-o {options.output}: the model is an .npz file, and would replace a clip")
    files.check_writable(options.output)
    if options.plot:
        from ...gui.export.pictures import check_picture

        check_picture(options.plot)
    need("sklearn", "fit", "Fitting primitives")


def _unit(text: str | None) -> float | None:
    try:
        unit = None if text is None else Scope().number(typed_value(text), "m")
    except InputError as error:
        raise InputError(f"--unit: {error.message}") from None
    if unit is not None and not 1e-9 < unit < 1e9:
        raise InputError("--unit must be a length above 0")
    return unit


def execute(options: argparse.Namespace) -> None:
    from ...library.primitives.fitting import fit_model, model_quality, quality_curves, read_examples
    from ...library.readers.weights import write_weights

    _check(options)
    examples = read_examples(_styles(options), _unit(options.unit))
    fits, total = itertools.count(1), (2 if options.plot else 1) * options.sources + 1
    with ProgressBar("demixing", "fits") as progress:
        progress(0, total)
        model = fit_model(
            examples, options.sources, algorithm=options.algorithm, tied=options.delays == "tied",
            extra=options.extra, harmonics=options.harmonics, credit=options.credit,
        )  # fmt: skip
        write_weights(options.output, model.arrays())
        progress(next(fits), total)
        curves = quality_curves(
            examples,
            options.sources,
            options.algorithm,
            bool(options.plot),
            lambda: progress(next(fits), total),
        )

    print(f"{len(examples.cycles)} gait cycles of {len(examples.standing)} angles")
    print("Q = 1 - |X - X'| / |X|, not squared:")
    rows = [[str(k + 1), *(f"{q[k]:.3f}" for q in curves.values())] for k in range(options.sources)]
    print_table([["sources", *curves], *rows])
    needed = 1 + int((curves["PCA"] < curves["free delays"][-1]).sum())
    print(f"PCA needs {needed} components to match {options.sources} sources with free delays.")
    print(f"{options.output}: Q = {model_quality(examples, model):.3f}, with {options.delays} delays")
    if options.plot:
        from ...gui.export.quality import save_quality

        save_quality(
            {name: q[: max(needed, options.sources) + 1] for name, q in curves.items()}, options.plot
        )
