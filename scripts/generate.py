"""Write what is made from the code: the block reference, the table of results and the pictures.

python scripts/generate.py [blocks] [results] [pictures] [screenshot]
"""

from __future__ import annotations

import inspect
import re
import sys
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import motorloop
from motorloop.graph import resources
from motorloop.graph.contract import fields, parameters
from motorloop.graph.registry import is_built_in
from motorloop.graph.settings import RunSettings, WireSettings
from motorloop.graph.typed import typed_text
from motorloop.gui.application import application, has_display
from motorloop.studies.expectation import Expectation
from motorloop.studies.measures import measures

ROOT = Path(__file__).resolve().parents[1]
NOTICE = "<!-- Written by scripts/generate.py. Change the code or the diagram, and run that. -->"


def prose(text: object) -> str:
    """Text on one line, with what Markdown would take for markup escaped outside `code`."""
    parts = " ".join(str(text).split()).split("`")
    return "`".join(re.sub(r"[|]" if k % 2 else r"[|*<]", r"\\\g<0>", part) for k, part in enumerate(parts))


def row(*cells: object) -> str:
    """A row of a table."""
    return "| " + " | ".join(map(prose, cells)) + " |"


def _field_row(name: str, field: Any) -> str | None:
    unit, note = "" if field.unit in (None, fields.SAME, "1") else field.unit, field.help
    if isinstance(field, parameters.Setting):
        default = "required" if field.default is parameters.REQUIRED else typed_text(field.default)[:40]
        note += f" One of: {', '.join(field.options)}." if isinstance(field, parameters.Choice) else ""
        return row(f"`{name}`", "setting", default, unit, note)
    name += "…" * isinstance(field, fields.Inputs | fields.Outputs)
    if isinstance(field, fields.Input):
        return row(f"`{name}`", "input", "" if field.default is None else "optional", unit, note)
    is_output = isinstance(field, fields.Output) or getattr(field, "output", False)
    return row(f"`{name}`", "output", "", unit, note) if is_output else None


def _section(title: str, kind: type[motorloop.Block], describe: bool = True) -> Iterator[str]:
    yield f"### {title}\n"
    for paragraph in inspect.cleandoc(kind.__doc__ or "").split("\n\n") if describe else ():
        yield prose(paragraph) + "\n"
    if describe and kind.source:
        yield f"Source: {prose(kind.source)}.\n"
    yield "| Name | Kind | Default | Unit | |\n|---|---|---|---|---|"
    yield from filter(None, (_field_row(*pair) for pair in kind.fields.items()))
    yield ""


def block_reference() -> str:
    """Every block type, library subsystem and measure, from its declaration."""
    kinds = sorted(
        filter(is_built_in, motorloop.block_types().values()), key=lambda k: (k.family, k.__name__)
    )
    families = {family: list(members) for family, members in groupby(kinds, lambda kind: kind.family)}
    lines = ["# Block reference\n", NOTICE, "\n| Family | Blocks |\n|---|---|"]
    for family, members in families.items():
        lines.append(row(family, ", ".join(f"[{k.__name__}](#{k.__name__.lower()})" for k in members)))
    for family, members in families.items():
        lines.append(f"\n## Family: {family}\n")
        lines += [line for kind in members for line in _section(kind.__name__, kind)]
    lines.append("## Library subsystems\n\n| `file` | What it is |\n|---|---|")
    shipped = sorted(resources.available("subsystem").items())
    lines += [row(f"`{name}`", motorloop.load(path).title) for name, path in shipped]
    lines.append("\n## Other tables\n")
    for title, kind in (("Run settings", RunSettings), ("Wire", WireSettings), ("Expectation", Expectation)):
        lines += _section(title, kind, describe=False)
    lines.append("### Measures\n\n| `measure` | What it takes |\n|---|---|")
    lines += [row(f"`{name}`", function.__doc__) for name, function in sorted(measures().items())]
    return "\n".join(lines) + "\n"


def results() -> str:
    """What `motorloop verify` finds for every shipped diagram but the lessons."""
    lines = [
        "# Results\n",
        NOTICE,
        "\nEvery expectation of the shipped diagrams, as `motorloop verify` measures it. Each topic's page",
        "explains the models, and gives our departures from the paper and why.",
    ]
    shipped = [motorloop.load(path) for path in resources.available("diagram").values()]
    diagrams = [diagram for diagram in shipped if "lesson" not in diagram.data]
    lines.append("\n" + (ROOT / "scripts" / "departures.md").read_text(encoding="utf-8"))
    lines.append("| Diagram | Expectation | Published | Bounds | Ours | |\n|---|---|---|---|---|---|")
    misses = []
    for diagram in diagrams:
        name = f"`{diagram.path.stem}`"
        for verdict in motorloop.verify(diagram):
            lines.append(row(name, *verdict.cells()))
            if not verdict.met:
                why = verdict.failure or verdict.expectation.known_miss
                misses.append(f"- {name}, {prose(verdict.expectation.label)}: {prose(why)}")
    return "\n".join([*lines, *(["\n## Misses\n", *misses] if misses else [])]) + "\n"


def pictures() -> None:
    """Beside each diagram that has a 3-D view, a picture of that view during a run."""
    from PIL import Image

    from motorloop.gui.export import animation
    from motorloop.gui.export.pictures import render
    from motorloop.gui.panels.gallery import PICTURE

    application(windowless=True)
    for path in resources.available("diagram").values():
        diagram = motorloop.load(path)
        if "lesson" in diagram.data:
            continue
        try:
            stage, result = animation.staged_run(diagram, {}, {})
        except motorloop.InputError:
            continue
        moment = len(result.time) * 2 // 5
        painting = animation.painting(stage, result, moment, animation.camera_for(stage, result, moment))
        picture = path.with_suffix(".png")
        render(*(1.5 * side for side in PICTURE), painting, 4 / 3).save(str(picture))
        Image.open(picture).quantize(64).save(picture, optimize=True)


def screenshot() -> None:
    """The README's picture: the editor in a window, after a run of `reach`."""
    from PySide6.QtTest import QTest

    from motorloop.gui.desk import Desk

    if not has_display():
        sys.exit("the screenshot needs a display")
    editor = Desk().edit(motorloop.load("reach"))
    QTest.qWait(500)
    editor.run()
    while editor.session.is_playing:
        QTest.qWait(50)
    QTest.qWait(500)
    editor.grab().save(str(ROOT / "docs" / "editor.png"))
    editor.close()


def main(wanted: list[str]) -> None:
    """Write what is asked for, or everything that can be."""
    wanted = wanted or ["blocks", "results", "pictures", *["screenshot"] * has_display()]
    for name, text in (("blocks", block_reference), ("results", results)):
        if name in wanted:
            (ROOT / "docs" / f"{name}.md").write_text(text(), encoding="utf-8", newline="\n")
    for draw in (screenshot, pictures):
        if draw.__name__ in wanted:
            draw()


if __name__ == "__main__":
    main(sys.argv[1:])
