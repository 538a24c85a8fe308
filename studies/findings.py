"""What each study found, in words. The command line and the editor show the same."""

from __future__ import annotations

import math

from ..graph.language.units import RADIAN, SECOND
from .analyse import Analysis
from .analysis.response import Margins
from .sweep import Sweep
from .tune import Tuning
from .variation import Variable

_MOST_STATES = 6


def quantity(variable: Variable, value: float) -> str:
    """A value with its unit: times under a second in ms, and angles in degrees."""
    if variable.unit == SECOND and abs(value) < 1:
        return f"{value * 1e3:.5g} ms"
    if variable.unit == RADIAN:
        return f"{math.degrees(value):.5g} deg"
    return f"{value:.5g} {variable.unit_name}".strip()


def root_rows(analysis: Analysis) -> list[tuple[str, ...]]:
    """A heading, and a row for each root."""
    rows: list[tuple[str, ...]] = [("root (1/s)", "frequency (Hz)", "damping ratio", "mostly in")]
    for root, states in zip(analysis.roots, analysis.modes, strict=True):
        written = f"{root.real:.5g}" + f" ± {root.imag:.5g}j" * bool(root.imag)
        rows.append(
            (written, f"{root.imag / math.tau:.4g}", f"{-root.real / abs(root):.3g}", ", ".join(states))
        )
    return rows


def _margin_lines(margins: Margins) -> list[str]:
    gain = f"{margins.gain:.4g} ({20 * math.log10(margins.gain):.3g} dB)"
    lines = []
    for name, value, hertz, text in (
        ("Gain", margins.gain, margins.gain_frequency, gain),
        ("Phase", margins.phase, margins.phase_frequency, f"{math.degrees(margins.phase):.4g} deg"),
        ("Delay", margins.delay, margins.delay_frequency, f"{margins.delay * 1e3:.4g} ms"),
    ):
        where = f" at {hertz:.4g} Hz" * math.isfinite(hertz)
        lines.append(
            f"{name} margin: {text}{where}." if math.isfinite(value) else f"{name} margin: unlimited."
        )
    return lines


def describe_analysis(analysis: Analysis) -> list[str]:
    """The verdict, and then what else was asked for."""
    time = f"t = {analysis.point.time:g} s"
    where = f"the equilibrium for the inputs at {time}" if analysis.is_equilibrium else f"the state at {time}"
    verdict = analysis.spectrum.verdict.replace("marginal", "marginally stable").capitalize()
    lines = [f"{verdict} for small disturbances, about {where}."]
    if count := analysis.spectrum.neutral:
        states = analysis.neutral_states
        listed = ", ".join(states[:_MOST_STATES]) + " and more" * (len(states) > _MOST_STATES)
        lines.append(f"{count} neutral mode{'s' * (count > 1)} (a root at 0), in {listed}.")
    if analysis.margins:
        lines += _margin_lines(analysis.margins)
    if critical := analysis.critical:
        name, tried = critical.variable.name, critical.scanned[:, 0]
        if math.isnan(critical.value) and len(tried) == 1:
            lines.append(f"No other value of {name} could be analysed.")
        elif math.isnan(critical.value):
            ends = " to ".join(quantity(critical.variable, value) for value in (tried[0], tried[-1]))
            lines.append(f"Stability does not change with {name} from {ends}.")
        else:
            side = "above" if critical.is_stable_below else "below"
            how = (
                f"oscillating at {critical.frequency:.4g} Hz" if critical.frequency else "without oscillating"
            )
            lines.append(
                f"Stability is lost {side} {name} = {quantity(critical.variable, critical.value)}, {how}."
            )
    if grid := analysis.map:
        lines.append(
            f"{(grid.growth_rate < 0).sum()} of the map's {grid.growth_rate.size} points are stable."
        )
        if grid.failures:
            lines.append(
                f"{len(grid.failures)} could not be analysed; the first: {next(iter(grid.failures.values()))}"
            )
    return lines + [f"Note: {note}." for note in analysis.notes]


def describe_sweep(sweep: Sweep) -> list[str]:
    """How many runs there were, and the first failure."""
    failed, first = 0, ""
    for row in sweep.table.rows():
        failed += row[-2] != "ok"
        first = first or (row[-1] and f"The first failure, run {row[0]}: {row[-1]}")
    earlier = f" ({sweep.resumed:,} done earlier)" * bool(sweep.resumed)
    return [f"{len(sweep):,} runs{earlier}, of which {failed:,} failed.", *[first] * bool(first)]


def describe_tuning(tuning: Tuning) -> list[str]:
    """The cost before and after, and the values."""
    earlier = f" ({tuning.resumed:,} done earlier)" * bool(tuning.resumed)
    costs = f"The cost went from {tuning.table['cost'][0]:.5g} to {tuning.cost:.5g}"
    lines = [f"{costs} in {tuning.table.count:,} runs{earlier}; {tuning.ending}."]
    for span, value in zip(tuning.spans, tuning.parameters.values(), strict=True):
        edge = " (at the end of its range)" * (abs(span.share_of(value) - 0.5) > 0.499)
        lines.append(f"{span.variable.name} = {quantity(span.variable, value)}{edge}")
    return lines
