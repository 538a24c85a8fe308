"""Seeded property tests: saving and loading, random diagrams against scipy, and the parsers."""

import contextlib
import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import build

import motorloop
from motorloop.graph.compiler.program import Plan
from motorloop.graph.language.scope import Scope
from motorloop.library.readers.bvh import read_bvh
from motorloop.library.readers.tables import read_table
from motorloop.library.readers.urdf import read_urdf

SEEDS = Path(__file__).parent / "seeds"
seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)

texts = st.text(st.sampled_from("aé名 .=#'\"\\[]{}<&\n\r\t\x00\x1b\x7f\u2028"), max_size=8)
numbers = st.floats(allow_nan=False) | st.integers(-(2**63), 2**63 - 1)
values = st.recursive(
    numbers | texts | st.booleans(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(texts, inner, max_size=3),
    max_leaves=4,
)
tables = st.dictionaries(texts, values, min_size=1, max_size=3)
contents = st.fixed_dictionaries(
    {"format": st.just(1), "title": texts},
    optional={
        "parameters": tables,
        "blocks": st.dictionaries(texts, tables, min_size=1, max_size=3),
        "wires": st.lists(tables, min_size=1, max_size=3),
    },
)


@settings(seeded, max_examples=40)
@given(first=contents, second=contents)
def test_what_is_saved_is_loaded_also_over_an_earlier_file(tmp_path, first, second):
    diagram = motorloop.Diagram()
    for data in (first, second, {**first, **second}):
        diagram.data = data
        diagram.save(tmp_path / "a.toml")
        assert tomllib.loads((tmp_path / "a.toml").read_bytes().decode()) == data
        diagram = motorloop.load(tmp_path / "a.toml")
        assert diagram.data == data


@settings(seeded, max_examples=20)
@given(seed=st.integers(0, 10**6), count=st.integers(1, 5), solver=st.sampled_from(["rk4", "adaptive"]))
def test_a_random_linear_diagram_follows_the_matrix_exponential(seed, count, solver):
    """Each node sums the states and the nodes before it; each state integrates one node."""
    random = np.random.default_rng(seed)
    start, blocks, wires = random.normal(size=count), {}, []
    rows = {f"x{k}": row for k, row in enumerate(np.eye(count))}
    for node in range(2 * count):
        sources, signs = random.choice(list(rows), 2).tolist(), random.choice([1, -1], 2)
        gain = random.uniform(-1, 1)
        blocks[f"s{node}"] = ("Sum", {"signs": "".join("+" if sign > 0 else "-" for sign in signs)})
        blocks[f"g{node}"] = ("Gain", {"gain": gain})
        wires += [(f"{source}.y", f"s{node}.u{k}") for k, source in enumerate(sources, 1)]
        wires += [(f"s{node}.y", f"g{node}.u")]
        rows[f"g{node}"] = gain * (signs @ [rows[source] for source in sources])
    feeds = [f"g{node}" for node in random.integers(2 * count, size=count)]
    blocks |= {f"x{k}": ("Integrator", {"initial": start[k]}) for k in range(count)}
    wires += [(f"{feed}.y", f"x{k}.u") for k, feed in enumerate(feeds)]
    shuffled = {name: blocks[name] for name in random.permutation(list(blocks)).tolist()}
    record = {f"x{k}": f"x{k}.y" for k in range(count)}
    diagram = build(shuffled, wires, record, solver=solver, tolerance=1e-10)
    result = motorloop.simulate(motorloop.Diagram.from_text(diagram.to_text()))
    expected = scipy.linalg.expm(np.array([rows[feed] for feed in feeds])) @ start
    assert result.rows[-1, 1:] == pytest.approx(expected, rel=1e-7, abs=1e-7)


def combined(inner):
    def join(left, sign, right):
        a, b = left[1], right[1]
        return f"({left[0]} {sign} {right[0]})", {"+": a + b, "-": a - b, "*": a * b}[sign]

    return (
        st.builds(join, inner, st.sampled_from("+-*"), inner)
        | inner.map(lambda x: (f"-{x[0]}", -x[1]))
        | inner.map(lambda x: (f"tanh({x[0]})", math.tanh(x[1])))
        | st.builds(lambda x, y: (f"max({x[0]},{y[0]})", max(x[1], y[1])), inner, inner)
    )


@seeded
@given(st.recursive(st.floats(-100, 100).map(lambda x: (repr(x), x)), combined, max_leaves=8))
def test_a_random_expression_has_pythons_value(pair):
    assert Scope().number(pair[0]) == pytest.approx(pair[1], rel=1e-9, abs=1e-9)


@settings(seeded, max_examples=150)
@given(
    rows=st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2), min_size=1, max_size=5),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    above=st.sampled_from(["", "t a b\n", "Trial\n\nTime a b\n", "time a b\ns m N\n"]),
    ending=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_a_random_table_in_a_random_dialect_is_read_exactly(tmp_path, rows, dialect, above, ending, encoding):
    text = above + "".join(f"{k / 2} {a!r} {b!r}\n" for k, (a, b) in enumerate(rows))
    text = text.translate(str.maketrans({" ": dialect[0], ".": dialect[1], "\n": ending}))
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    table = read_table(tmp_path / "a.csv")
    assert (table.time.tolist(), table.values.tolist()) == (
        [k / 2 for k in range(len(rows))],
        [*map(list, rows)],
    )


PARSERS = {
    "diagram": lambda path: Plan(motorloop.load(path)).recorded,
    "expression": lambda path: Scope().quantity(path.read_text(encoding="utf-8", errors="replace")),
    "table": lambda path: read_table(path).pick(gaps="hold"),
    "bvh": read_bvh,
    "urdf": read_urdf,
}
SPLICES = [b"", b"0", b"-", b"1e999", b"nan", b'"', b"\n", b",", b"[", b"(", b"<", b"\xff", b"\0", b"9" * 30]


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("target", PARSERS)
def test_damaged_input_gives_a_result_or_our_own_error(tmp_path, target):
    random, seeds = (
        np.random.default_rng(0),
        [path.read_bytes() for path in sorted((SEEDS / target).iterdir())],
    )
    read = 0
    for attempt in range(300):
        data = seeds[attempt % len(seeds)]
        for _ in range(random.integers(1, 3)):
            at = random.integers(len(data))
            data = data[:at] + SPLICES[random.integers(len(SPLICES))] + data[at + random.integers(3) :]
        (tmp_path / "input").write_bytes(data)
        with contextlib.suppress(motorloop.InputError):
            PARSERS[target](tmp_path / "input")
            read += 1
    assert 0 < read < 300
