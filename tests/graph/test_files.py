import tomllib

import pytest

import motorloop
from motorloop import Diagram
from motorloop.graph import files

TEXT = """# About the file
format = 1

[parameters]  # tuned
k   = 10  # strong

# The plant
[blocks.x]
type = "Integrator"

# The reflex
[blocks.g]
type = 'Gain'
gain = "-k"  # negative

# Out
[[wires]]
from = "x.y"
to = "g.u"

# Back
[[wires]]
from = "g.y"
to = "x.u"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_open_then_save_changes_nothing(tmp_path, encoding):
    raw = TEXT.replace("\n", "\r\n").encode(encoding)
    (tmp_path / "a.toml").write_bytes(raw)
    motorloop.load(tmp_path / "a.toml").save()
    assert (tmp_path / "a.toml").read_bytes() == raw


def test_a_changed_value_changes_one_line():
    diagram = Diagram.from_text(TEXT)
    diagram.parameters["k"] = 12
    assert diagram.to_text() == TEXT.replace("10", "12")


def test_comments_go_with_their_tables():
    diagram = Diagram.from_text(TEXT)
    del diagram.blocks["x"], diagram.wires[0]
    diagram.add("new one", "Sine")
    diagram.data["layout"] = {"blocks": {"g": {"at": [0, 20]}}}
    text = diagram.to_text()
    assert "# The plant" not in text
    assert "# Out" not in text
    assert "# The reflex\n[blocks.g]\ntype = 'Gain'" in text
    assert text.index('[blocks."new one"]') < text.index("# Back\n[[wires]]") < text.index("[layout.blocks]")
    assert tomllib.loads(text) == diagram.data


def test_a_renamed_block_keeps_its_comments():
    diagram = Diagram.from_text(TEXT)
    diagram.data["blocks"] = {{"g": "reflex"}.get(name, name): t for name, t in diagram.blocks.items()}
    assert diagram.to_text() == TEXT.replace("blocks.g", "blocks.reflex")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    target = tmp_path / "kept.csv"
    target.write_text("old")
    with pytest.raises(motorloop.InputError, match="no space"), files.replacing(target) as temporary:
        temporary.write_text("half")
        raise OSError(28, "No space left on device")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
