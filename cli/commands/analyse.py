"""Linearise a diagram with its delays kept exact, and say how stable it is."""

from __future__ import annotations

import argparse
import json

from ...graph.typed import typed_value
from .. import options as shared
from .. import study_options
from ..console import ProgressBar, print_table


def configure(parser: argparse.ArgumentParser) -> None:
    study_options.add_common(parser, "the roots and all else that is asked for")
    add = parser.add_argument
    add("--at", metavar="T", type=typed_value, help="linearise at the state at this time, not at rest")
    add("--near", metavar="T", type=typed_value, help="take the equilibrium near the state at this time")
    add("--loop", metavar="WIRE", help='open the loop at a port or at "FROM -> TO": Bode, Nyquist, margins')
    add("--from", dest="source", metavar="PORT", help="with --to: the response between two ports")
    add("--to", dest="target", metavar="PORT", help="see --from")
    add("--critical", metavar="NAME[=LOW:HIGH]", help="find the value at which stability is lost")
    add("--map", nargs=2, metavar="NAME[=START:STOP:COUNT]", help="map stability over two parameters")
    add("--hold", action="append", default=[], metavar="BLOCK", help="freeze a discrete block in a loop")
    add("--roots", type=int, default=6, metavar="N", help="how many roots to list")
    add("--json", action="store_true", help="print the findings as JSON")
    add("-o", "--output", metavar="FILE.csv", help="write the map, or else the response, or else the roots")


def execute(options: argparse.Namespace) -> None:
    from ...studies.analyse import analyse
    from ...studies.findings import describe_analysis, root_rows
    from ...studies.sweep import check_table_path

    study_options.check_plot(options)
    if options.output:
        check_table_path(options.output)
    keys = ("at", "near", "loop", "source", "target", "critical", "map", "hold", "roots")
    asked = {key: getattr(options, key) for key in keys} | shared.run_settings(options)
    with ProgressBar("analysing", "") as progress:
        analysis = analyse(options.diagram, shared.parameters(options), progress=progress, **asked)
    if options.json:
        print(json.dumps(analysis.as_dict()))
    else:
        print(*describe_analysis(analysis), sep="\n")
        if len(analysis.roots):
            print()
            print_table(root_rows(analysis))
    if options.output:
        analysis.save(options.output)
    study_options.draw(analysis, options)
