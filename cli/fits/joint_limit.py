"""Evolve a net that corrects a ball joint's rotation to within its limit (Jenkins and Angel).

The errors are measured on 10,000 rotations that neither training nor selection has seen.
"""

from __future__ import annotations

import argparse
import math
import shlex
from typing import TYPE_CHECKING, Any

import numpy as np

from ...graph import files
from ...graph.contract import ANY, Entry, Parameter
from ...graph.errors import InputError
from ...graph.typed import typed_value
from ..console import ProgressBar, print_table, say

if TYPE_CHECKING:
    from ...library.joint_limits.fitting import Fit
    from ...library.joint_limits.patterns import Boundary


def _count(default: int | None, least: int, most: int, help: str) -> Parameter:
    return Parameter(default, minimum=least, maximum=most, integer=True, help=help)


class Numbers(Entry, abstract=True):
    """The options that are numbers. Those of the evolution are its own defaults if unset."""

    radius = Parameter("60 deg", "rad", positive=True, maximum=math.pi, help="the boundary's mean radius")
    limb = Parameter([1, 0, 0], size=ANY, help="with --rotations: the limb's direction at zero rotation")
    seed = _count(0, 0, 2**31, "the first seed")
    repeats = _count(1, 1, 1000, "the number of seeds; the net of the best fitness is saved")
    jobs = _count(None, 1, 1024, "the number of threads; one a core if unset")
    hidden = _count(None, 1, 200, "the most hidden nodes (20)")
    generations = _count(None, 1, 10**6, "the number of generations (50)")
    population = _count(None, 2, 10**4, "the nets in a generation (20)")
    epochs = _count(None, 1, 10**6, "the most epochs of training for one net (500)")
    patterns = _count(None, 8, 10**5, "the number of training patterns, and of validation patterns (512)")
    regularisation = Parameter(None, minimum=0, maximum=1, help="α₂: the weight of having few links (0.01)")
    learning_rate = Parameter(None, positive=True, maximum=50, help="the first step of each weight (0.1)")
    stop_error = Parameter(None, minimum=0, help="the mean squared error that ends training (1e-5)")
    crossover = Parameter(None, minimum=0, maximum=1, help="the chance that two parents cross (0.6)")
    mutation = Parameter(None, minimum=0, maximum=1, help="the chance that a bit flips (0.005)")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def configure(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--boundary", choices=("regular", "irregular"), help="a cone (the default), or a bean"
    )
    source.add_argument(
        "--rotations", metavar="FILE",
        help="learn the range of a recording: a time, then w, x, y, z or a rotation vector",
    )  # fmt: skip
    parser.add_argument(
        "--columns",
        nargs="+",
        metavar="NAME",
        help="with --rotations: which of them, such as a BVH joint's three",
    )
    parser.add_argument("--ambiguous", action="store_true", help="do not map quaternions to one hemisphere")
    for name, setting in Numbers.settings.items():
        default = "" if setting.default is None else f" ({setting.default})"
        parser.add_argument(_flag(name), metavar="VALUE", help=setting.help + default)
    parser.add_argument("-o", "--output", metavar="FILE.npz", help="save the net")
    parser.add_argument("--map", metavar="FILE", help="draw its error on the sphere, as .png, .svg or .pdf")


def _boundary(options: argparse.Namespace, numbers: Numbers) -> Boundary:
    from ...blocks.rotations.signals import direction
    from ...library.joint_limits import patterns

    if options.rotations and options.radius:
        raise InputError("the recording gives the radius", key="--radius")
    if options.rotations:
        columns = [int(name) if name.isdecimal() else name for name in options.columns or ()]
        rotations = patterns.read_rotations(options.rotations, columns)
        return patterns.around(rotations, direction(numbers.limb, "--limb"))
    if options.columns:
        raise InputError("it needs --rotations", key="--columns")
    if options.limb:
        raise InputError("it needs --rotations; the block that uses the net has its own 'limb'", key="--limb")
    return (patterns.irregular if options.boundary == "irregular" else patterns.cone)(numbers.radius)


def _command(options: argparse.Namespace) -> str:
    words = ["motorloop", "fit", "joint-limit", *["--ambiguous"] * options.ambiguous]
    for name in ("boundary", "rotations", *Numbers.settings):
        if name != "jobs" and (text := getattr(options, name)):
            words += [_flag(name), text]
    return shlex.join(words + (["--columns", *options.columns] if options.columns else []))


def _report(fits: dict[int, Fit]) -> None:
    rows: dict[Any, Any] = {
        seed: (fit.net.hidden, fit.net.links, fit.fitness, fit.squared_error, fit.tip_error)
        for seed, fit in fits.items()
    }
    if len(rows) > 1:
        rows["mean"] = np.mean(list(rows.values()), axis=0)
    cells = [
        [str(k), f"{a:g}", f"{b:g}", f"{c:.4f}", f"{d:.3e}", f"{e:.4f}"]
        for k, (a, b, c, d, e) in rows.items()
    ]
    print_table([["seed", "hidden", "links", "fitness", "MSE", "tip error"], *cells])


def execute(options: argparse.Namespace) -> int:
    from ...library.joint_limits.evolution import Settings
    from ...library.joint_limits.fitting import fit_limit

    given = {name: text for name in Numbers.settings if (text := getattr(options, name)) is not None}
    try:
        numbers = Numbers({name: typed_value(text) for name, text in given.items()})
    except InputError as error:
        raise InputError(error.message, key=_flag(error.key)) from None
    settings = Settings(**{name: getattr(numbers, name) for name in given if hasattr(Settings, name)})
    boundary = _boundary(options, numbers)
    if options.output:
        files.check_writable(options.output)
    if options.map:
        from ...gui.export.pictures import check_picture

        check_picture(options.map)
    fits: dict[int, Fit] = {}
    with ProgressBar("evolving", "generations") as bar:

        def progress(done: float, total: float) -> None:
            bar(len(fits) * total + done, numbers.repeats * total)

        for seed in range(numbers.seed, numbers.seed + numbers.repeats):
            fits[seed] = fit_limit(boundary, settings, seed, not options.ambiguous, numbers.jobs, progress)
            best = max(fits.values(), key=lambda fit: fit.fitness)
            if options.output:
                best.save(options.output, _command(options))
    _report(fits)
    if not options.output:
        say("the net is not kept; -o FILE.npz saves it")
    if options.map:
        from ...blocks.rotations.limits import boundary_radius
        from ...gui.export.sphere_map import save_sphere_map

        ring = np.linspace(0, 2 * np.pi, 361)
        outline = boundary_radius(boundary.radii, ring), ring
        save_sphere_map(options.map, "Error of the limb's tip, in limb lengths", best.tip_errors, outline)
    return 0
