"""What every registered block has to keep to."""

import itertools

import pytest
from support import ROOT

import motorloop
from motorloop.graph.compiler.program import Plan
from motorloop.graph.contract import REQUIRED, Composite, Output, State
from motorloop.graph.contract.kernels import TIMES
from motorloop.graph.language.units import unit_named
from motorloop.graph.registry import is_built_in

TYPES = {name: kind for name, kind in motorloop.block_types().items() if is_built_in(kind)}


@pytest.mark.parametrize("kind", TYPES.values(), ids=TYPES)
def test_the_declaration_is_complete(kind):
    assert kind.__doc__
    for name, field in kind.fields.items():
        if name in kind.settings:
            assert field.help, f"{name} has no help"
        if field.unit != "=":
            unit_named(field.unit)
    written = {target.name for kernel in kind.kernels for target in kernel.targets}
    for name, field in kind.fields.items():
        if (
            isinstance(field, State | Output)
            and not getattr(field, "alias", "")
            and not issubclass(kind, Composite)
        ):
            assert name in written, f"no kernel writes {name}"
    for kernel in kind.kernels:
        rates = {f"d_{target.name}" for target in kernel.targets}
        named = {
            name if name in kind.fields else name.rstrip("0123456789")
            for name in kernel.arguments.keys() - rates
        }
        assert named <= {*kind.fields, *TIMES, "out"}
        assert not kernel.channelwise or all(
            form == "Vector" or name in ("t", "t_side", "implicit_step")
            for name, form in kernel.arguments.items()
        )
        assert kernel.stage == "derivative" or "implicit_step" not in kernel.arguments


@pytest.mark.parametrize("kind", TYPES.values(), ids=TYPES)
def test_it_can_be_made_from_its_defaults_and_refuses_unknown_keys(kind):
    if all(setting.default is not REQUIRED for setting in kind.settings.values()):
        assert isinstance(kind().caption(), str)
    with pytest.raises(motorloop.InputError, match="unknown key 'nonsense'"):
        kind({"nonsense": 1})


@pytest.mark.parametrize("kind", TYPES.values(), ids=TYPES)
def test_an_odd_setting_is_taken_or_refused_but_raises_nothing_else(kind):
    diagram = motorloop.load(ROOT / "tests" / "frozen" / "format1" / f"{kind.__name__}.toml")
    given, places = diagram.blocks["block"], []
    for key, value in itertools.product(kind.settings, (-1, [], [1, 2], {"a": 1}, "x")):
        diagram.blocks["block"] = given | {key: value}
        try:
            Plan(diagram)
        except motorloop.InputError as error:
            places.append(error.place)
    assert all(places)
