"""The plots of each study, for the editor and for files."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from ...graph import files
from ...graph.contract import Vector
from ...studies.analyse import Analysis
from ...studies.analysis.boundary import Critical
from ...studies.analysis.response import Margins, Response
from ...studies.findings import quantity
from ...studies.sweep import Sweep
from ...studies.tune import Tuning
from ...studies.variation import Case, Span
from ..application import application
from ..export.pictures import save_picture
from ..theme import faded, theme
from ..views.base import trace_colour
from .chart import Chart, axis_of, heat_map, value_label

Study = Analysis | Sweep | Tuning

_MOST_CURVES, _MOST_MEASURES, _MOST_DOTS = 24, 6, 20_000
_WIDTH, _HEIGHT = 520, 340


def _roots(analysis: Analysis) -> Chart:
    chart = Chart("Rightmost roots", ("real part", "1/s"), ("frequency", "Hz"))
    roots = np.concatenate([analysis.roots, analysis.roots.conj()])
    for side, colour in ((roots.real < 0, theme().accent), (roots.real >= 0, theme().error)):
        chart.dots(roots.real[side], roots.imag[side] / math.tau, colour, 11, "x")
    chart.dots([0], [0], faded(theme().faint, bool(analysis.spectrum.neutral)), 8)
    chart.guide(0, is_vertical=True)
    return chart


def _strongest(response: Response) -> list[int]:
    peaks = np.abs(response.values).max(axis=0)
    return sorted(np.argsort(-peaks, kind="stable")[: np.count_nonzero(peaks)][:_MOST_CURVES].tolist())


def _bode(response: Response, margins: Margins | None) -> Iterator[Chart]:
    hertz, values, names = response
    gain = Chart("Bode: gain", ("frequency", "Hz"), ("gain", "dB"))
    phase = Chart("Bode: phase", ("frequency", "Hz"), ("phase", "deg"))
    with np.errstate(divide="ignore"):
        decibels = 20 * np.log10(np.abs(values))
    degrees = np.degrees(np.unwrap(np.angle(values * 1j), axis=0)) - 90
    curves = _strongest(response)
    for chart, heights in ((gain, decibels), (phase, degrees)):
        chart.setLogMode(x=True)
        for index, k in enumerate(curves):
            chart.curve(hertz, heights[:, k], index, names[k] * (len(names) > 1 and chart is gain))
    if curves:
        top = decibels[:, curves].max()
        gain.setYRange(max(decibels[:, curves].min(), min(top, 0) - 60), max(top, 0) if margins else top)
        phase.setYRange(max(degrees[:, curves].min(), -540), degrees[:, curves].max())
    if margins:
        gain.guide(0)
        phase.guide(-180)
        for chart, frequency in ((gain, margins.gain_frequency), (phase, margins.phase_frequency)):
            if frequency > 0:
                chart.guide(math.log10(frequency), is_vertical=True)
    yield from (gain, phase)


def _nyquist(response: Response, is_loop: bool) -> Chart:
    chart = Chart("Nyquist", ("real part", ""), ("imaginary part", ""))
    for index, k in enumerate(_strongest(response)):
        values = response.values[:, k]
        chart.curve(values.real, values.imag, index)
        chart.curve(values.real, -values.imag, index, style=Qt.PenStyle.DotLine)
    chart.setAspectLocked()
    if is_loop:
        turn = np.linspace(0, math.tau, 120)
        chart.plot(np.cos(turn), np.sin(turn), pen=pg.mkPen(theme().line), antialias=True)
        chart.dots([-1], [0], theme().error, 11, "+")
        reach = float(np.clip(np.abs(response.values).max(), 1.2, 3.0))
        chart.setRange(xRange=(-reach, reach), yRange=(-reach, reach))
    return chart


def _critical(case: Case, critical: Critical) -> Chart:
    found, (values, rates, _) = critical.variable, critical.scanned.T
    is_found = math.isfinite(critical.value)
    title = f"Critical {found.name}: {quantity(found, critical.value) if is_found else 'none'}"
    chart = Chart(title, (found.name, found.unit_name), ("growth rate", "1/s"))
    chart.curve(values, rates)
    chart.dots(values, rates, theme().accent)
    chart.guide(0)
    if is_found:
        chart.guide(critical.value, is_vertical=True)
    chart.pick_among(values, rates, lambda k: case.changed({found.name: found.raw(float(values[k]))}))
    return chart


def _analysis_charts(analysis: Analysis) -> Iterator[Chart]:
    if grid := analysis.map:

        def case_of(*cell: int) -> Case:
            spans = zip((grid.x, grid.y), cell, strict=True)
            return analysis.case.changed({s.variable.name: s.variable.raw(s.values[k]) for s, k in spans})

        yield heat_map("Growth rate (1/s); red is unstable", grid.x, grid.y, grid.growth_rate, case_of, True)
    if analysis.response:
        yield from _bode(analysis.response, analysis.margins)
        yield _nyquist(analysis.response, analysis.margins is not None)
    if analysis.critical:
        yield _critical(analysis.case, analysis.critical)
    yield _roots(analysis)


def _mean(values: Vector, axes: tuple[int, ...]) -> Vector:
    """The mean of the runs that have a value."""
    known = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.where(known, values, 0).sum(axis=axes) / known.sum(axis=axes)


def _against(sweep: Sweep, span: Span, measure: str, values: Vector) -> tuple[Chart, Vector]:
    """A dot for each run against one span, and where the span's own values lie along the axis."""
    chart, design = Chart(measure, axis_of(span), ("", "")), sweep.design
    is_numeric = all(isinstance(value, int | float) for value in span.values)
    places = np.array(span.values if is_numeric else range(len(span.values)), float)
    if span.values:
        x = places[np.unravel_index(np.arange(design.size), design.shape)[1 + design.gridded.index(span)]]
    else:
        x = sweep[span.variable.name]
    if not is_numeric:
        chart.name_values("bottom", span.values)
    chart.setLogMode(x=span.is_log and span.low > 0)
    shown = slice(None, None, 1 + len(x) // _MOST_DOTS)
    chart.dots(x[shown], values[shown], faded(theme().faint, 0.6), 5)
    chart.pick_among(x, values, sweep.run)
    return chart, places


def _sweep_charts(sweep: Sweep, measure: str) -> Iterator[Chart]:
    design, values = sweep.design, sweep[measure]
    if design.sampled:
        yield from (_against(sweep, span, measure, values)[0] for span in design.sampled[:_MOST_MEASURES])
        return
    grid = values.reshape(design.shape[1:])
    shown = [k for k, s in enumerate(design.gridded) if len(s.values) > 1 and s.variable.name != "run.seed"]
    shown = shown[:2] or [0]
    others = tuple(k for k in range(grid.ndim) if k not in shown)
    means, spans = _mean(grid, others), [design.gridded[k] for k in shown]
    title = measure + (", mean" if means.size < grid.size else "")
    chart, places = _against(sweep, spans[0], title, values)
    order = np.argsort(places)
    if len(spans) == 1:
        chart.curve(places[order], means[order])
        yield chart
        return
    for index, k in enumerate(range(0, means.shape[1], 1 + (means.shape[1] - 1) // 6)):
        name = f"{spans[1].variable.name} = {value_label(spans[1].values[k])}"
        chart.curve(places[order], means[order, k], index, name)

    def case_of(*cell: int) -> Case:
        indices = [cell[shown.index(k)] if k in shown else 0 for k in range(grid.ndim)]
        return sweep.run(int(np.ravel_multi_index(indices, grid.shape)))

    yield from (heat_map(title, spans[0], spans[1], means, case_of), chart)


def _tuning_charts(tuning: Tuning) -> Iterator[Chart]:
    generations, costs = tuning.table["generation"], tuning.table["cost"]
    numbers, least, median = tuning.convergence().T
    chart = Chart("Convergence", ("generation", ""), ("cost", ""))
    chart.setLogMode(y=bool(costs.min() > 0 and costs[np.isfinite(costs)].max() > 5 * costs.min()))
    chart.dots(generations, costs, faded(theme().faint, 0.45), 4)
    chart.curve(numbers, median, 1, "median")
    chart.curve(numbers, least, 0, "best so far")
    chart.pick_among(generations, costs, tuning.run)
    yield chart
    chart = Chart("The best values so far", ("generation", ""), ("share of the range", ""))
    leaders = [int(np.argmin(np.where(generations <= number, costs, np.inf))) for number in numbers]
    for index, span in enumerate(tuning.spans):
        shares = np.array([span.share_of(value) for value in tuning.table[span.variable.name][leaders]])
        chart.curve(numbers, shares, index, span.variable.name)
        chart.dots(numbers[-1:], shares[-1:], trace_colour(index))
    chart.setYRange(0, 1)
    yield chart


def charts_of(study: Study, measures: Sequence[str] = ()) -> list[Chart]:
    """A study's plots. For a sweep they show `measures`, or else its first few."""
    if isinstance(study, Sweep):
        return [c for name in measures or study.measures[:_MOST_MEASURES] for c in _sweep_charts(study, name)]
    return list(_analysis_charts(study) if isinstance(study, Analysis) else _tuning_charts(study))


def arrange(page: pg.GraphicsLayoutWidget, charts: Sequence[Chart]) -> tuple[int, int]:
    """Lay charts out on a page, and return the numbers of columns and rows."""
    page.clear()
    columns = min(len(charts), 2 if len(charts) < 5 else 3)
    for index, chart in enumerate(charts):
        page.addItem(chart, *divmod(index, columns))
        chart.setPreferredSize(_WIDTH, _HEIGHT)
    return columns, math.ceil(len(charts) / columns)


def save_charts(study: Study, path: files.PathLike, measures: Sequence[str] = ()) -> None:
    """Draw a study to a PNG, SVG or PDF file."""
    app = application(windowless=True)
    page = pg.GraphicsLayoutWidget()
    page.setBackground(None)
    columns, rows = arrange(page, charts_of(study, measures))
    width, height = max(columns, 1.4) * _WIDTH, max(rows, 1.4) * _HEIGHT
    page.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    page.resize(int(width), int(height))
    page.show()
    for _ in range(2):
        app.sendPostedEvents()
        page.scene().prepareForPaint()
    save_picture(
        path, width, height, lambda painter, box: page.scene().render(painter, box, page.sceneRect())
    )
    page.close()
