"""Tables as people save them give the numbers of the clean one, or an error that says why not."""

import numpy as np
import pytest
from support import respond

from motorloop import InputError
from motorloop.blocks.sources.columns import Hints
from motorloop.library.readers.tables import read_table

CLEAN = "time,knee,hip\n0,1.5,-2\n0.25,2.5,-3\n1,1234.5,4e-3\n"
VALUES = [[1.5, -2], [2.5, -3], [1234.5, 4e-3]]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(text, name="a.csv", **hints):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_table(tmp_path / name, Hints(**hints))

    return read


SAME = {
    "clean": CLEAN,
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "dos end mark": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": CLEAN.replace(",", "    "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "decimal commas between spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": "".join('"' + row.replace(";", '","') + '"\n' for row in GERMAN.split()),
    "thousands": GERMAN.replace("1234", "1.234"),
    "quoted thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "declared delimiter": "sep=;\n" + GERMAN,
    "title": "Trial 3, left leg\n\n" + CLEAN,
    "padded title": "Trial 3,,\n,,\n" + CLEAN,
    "number as title": "2024\n" + CLEAN,
    "preamble": "Subject,7\nTime,12:30:00,CET\nRate,4,Hz\n" + CLEAN,
    "comments": "# made by hand\n# " + CLEAN.replace("0.25", "# a remark\n0.25"),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "trailing delimiters below the header": CLEAN.replace("\n", ",\n").replace("hip,", "hip"),
    "blank first column": "".join(f",{row}\n" for row in CLEAN.split()),
    "units row": CLEAN.replace("hip\n", "hip\ns,rad,rad\n"),
    "dashes as units": CLEAN.replace("hip\n", "hip\n-,-,-\n"),
    "dates beside the time": CLEAN.replace("\n", ",2024-03-01\n").replace("hip,2024-03-01", "hip,day"),
    "capitals": CLEAN.upper(),
    "minus signs": CLEAN.replace("-", "−"),
    "fortran exponent": CLEAN.replace("4e-3", "4D-3"),
    "pandas index": ",time,knee,hip\n0,0,1.5,-2\n1,0.25,2.5,-3\n2,1,1234.5,4e-3\n",
    "time last": "knee,hip,Time\n1.5,-2,0\n2.5,-3,0.25\n1234.5,4e-3,1\n",
    "milliseconds": "time_ms,knee,hip\n0,1.5,-2\n250,2.5,-3\n1000,1234.5,4e-3\n",
    "clock": "time,knee,hip\n0:00:00,1.5,-2\n0:00:00.25,2.5,-3\n0:00:01,1234.5,4e-3\n",
    "dates": "time,knee,hip\n2024-02-29 23:59:59,1.5,-2\n2024-02-29T23:59:59.25,2.5,-3\n"
    "2024-03-01 00:00:00,1234.5,4e-3\n",
    "notes": 'note,time,knee,hip\na,0,1.5,-2\n"b,\nc",0.25,2.5,-3\n,1,1234.5,4e-3\n',
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_every_spelling_gives_the_same_table(read, text):
    time, values, signal = read(text).pick()
    assert time.tolist() == [0, 0.25, 1]
    assert values.tolist() == VALUES
    assert [name.lower() for name in signal.channels] == ["knee", "hip"]


@pytest.mark.parametrize("title", ["", "A title\n"])
def test_without_a_header_the_first_row_is_kept(read, title):
    table = read(title + CLEAN.partition("\n")[2])
    assert (table.names, table.values.tolist()) == (["0", "1"], VALUES)


def test_a_code_page_is_named_or_warned_of(read):
    with pytest.warns(UserWarning, match="cp1252"):
        table = read("Zeit;Größe (°)\n0;90,0\n".encode("cp1252"))
    assert (table.names, table.values[0, 0]) == (["Größe"], np.pi / 2)
    assert read("t,угол\n0,1\n".encode("cp1251"), encoding="cp1251").names == ["угол"]


@pytest.mark.parametrize(
    "header",
    ["time (ms),a (deg),b [mm],c (N.m)", "time,a,b,c\n[msec],[Degrees],[MM],[Nm]", "t/ms,a,b,c\n,°,mm,N-m"],
)
def test_stated_units_are_converted(read, header):
    table = read(f"{header}\n500,180,9,2\n")
    assert (table.time[0], table.names) == (0.5, ["a", "b", "c"])
    assert table.values.tolist() == [[np.pi, 0.009, 2]]
    assert str(table.pick(["b"])[2].unit) == "m"


def test_brackets_that_are_no_units_change_nothing(read):
    table = read("t,f (min),f (max),emg (mV),knee (left)\n0,1,2,3,4\n")
    assert table.values.tolist() == [[1, 2, 3, 4]]
    assert table.pick(["emg", "f (min)"])[1].tolist() == [[3, 1]]


def test_a_header_of_two_rows_is_joined(read):
    table = read("time,toe,,heel,\n,x,y,x,y\ns,mm,mm,mm,mm\n0,1,2,3,4\n")
    assert table.pick(["heel"])[1].tolist() == [[0.003, 0.004]]


REFUSED = [
    ("time;f\n0;1,234\n1;2,500\n", r"a.csv:2: '1,234' could be 1.234 or 1234|could be 1234 or 1.234"),
    ("time;f\n0,5;1,5\n1;1.234\n", r"a.csv:3: .*could be"),
    ("time;f\n0,5;1,5\n1;2.5\n", r"a.csv:3: .*decimal comma elsewhere"),
    ("time,f\n0,0,1,5\n0,5,2,5\n", r"a.csv:1: the header has 2 names, but the rows have 4"),
    ("time,a,b\n0,1,2\n1,2,3\n2,3\n", r"a.csv:4: expected 3 values"),
    ("time,a,b\n0,1\n1,2\n", r"a.csv:2: expected 3 values"),
    ("time,a\n0,1\n1,oops\n", r"a.csv:3: column 'a': 'oops' is not a number"),
    ("time,a\n0,1\n1,1e999\n", r"a.csv:3: .*too large"),
    ("time,a\nO.0,1\n1,2\n2,3\n", r"a.csv:2: this row has numbers but no time"),
    ("time,a\n,1\n1,2\n2,3\n", r"a.csv:2: "),
    (",1\n1,2\n2,3\n", r"a.csv:1: "),
    ("time,a\n0,1\n2,1\n1,1\n", r"a.csv:4: the time falls from 2 to 1"),
    ("time,a\n0,1\n1,2\nTotal,3\n", r"a.csv:4: the time: 'Total'"),
    ("time,a\n0,1\n#REF!,2\n2,3\n", r"a.csv:3: the time: '#REF!'"),
    ("time,a,b\n0,1 mm,2\n1,2 mm,3\n", r"a.csv:2: column 'a': '1 mm' is not a number"),
    ("time,a (km)\n0,1e308\n", "out of range"),
    ("frame,a\n1,5\n2,6\n", "counts rows.*sample_rate"),
    ("time,a,time\n0,1,0\n1,1,2\n", "the time could be column 0"),
    ("cycle (%),a\n0,1\n50,2\n", "no unit of time"),
    ("time,a (g)\n0,1\n", "the unit 'g' of 'a' is ambiguous"),
    ('time,a\n0,1\n1,"2\n2,3\n', "a.csv:3: a quotation mark"),
    ("emg\n1\n2\n", "sample_rate"),
    ("time,a\n", "no rows of numbers"),
    ("", "no rows of numbers"),
    (b"PK\x03\x04....", "save the table as CSV"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED)
def test_what_is_wrong_or_ambiguous_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text).pick()


def test_hints_settle_what_is_ambiguous(read):
    assert read("time;f\n0;1,234\n", decimal="comma").values[0, 0] == 1.234
    assert read("time;f\n0;1,234\n", decimal="point").values[0, 0] == 1234
    assert read("emg\n1\n2\n", sample_rate=4.0).time.tolist() == [0, 0.25]
    assert read("emg\n1,5\n2,5\n", sample_rate=4.0, decimal="comma").values.tolist() == [[1.5], [2.5]]
    assert read("a,b\n7,0\n5,20\n", time_column="b", time_unit="ms").time.tolist() == [0, 0.02]
    assert read("time,a (g)\n0,1\n").pick(units={"a": "1"})[1][0, 0] == 1


def test_a_fault_in_one_column_leaves_the_others_usable(read):
    table = read("time,a,b,b\n0,1,#DIV/0!,3\n1,2,5,4\n")
    assert table.pick(["a", "b#2"])[1].tolist() == [[1, 3], [2, 4]]
    with pytest.raises(InputError, match="several columns are named 'b'"):
        table.pick(["b"])


def test_a_fault_far_down_a_long_file_has_the_right_line(read):
    rows = [f"{k},{k / 7!r}" for k in range(40_000)]
    assert np.array_equal(read("\n".join(["t,a", *rows])).values[:, 0], np.arange(40_000) / 7)
    rows[35_000] = "35000,x"
    with pytest.raises(InputError, match=r"a\.csv:35002: "):
        read("\n".join(["t,a", *rows])).pick()


@pytest.mark.parametrize(
    ("gaps", "expected"), [("interpolate", [2, 2, 3, 6]), ("hold", [2, 2, 2, 6]), ("zero", [0, 2, 0, 6])]
)
def test_gaps_are_filled_as_asked(read, gaps, expected):
    table = read("time,a\n0,\n1,2\n2,NaN\n5,6\n")
    assert table.pick(gaps=gaps)[1][:, 0].tolist() == expected
    with pytest.raises(InputError, match="lacks 2 of its 4 values, the first at t = 0 s"):
        table.pick()
    assert np.isnan(table.values[[0, 2]]).all()


def test_the_block_plays_uneven_times_from_its_start(tmp_path):
    (tmp_path / "a.csv").write_text("time,a (mm)\n10,0\n10.1,100\n10.9,-60\n")
    time, y = respond("Table", {"file": str(tmp_path / "a.csv"), "start": "10 s"}, {})
    assert y == pytest.approx(np.interp(time, [0, 0.1, 0.9], [0, 0.1, -0.06]), abs=1e-12)


def test_a_number_in_the_title_does_not_turn_tabs_into_spaces(tmp_path):
    (path := tmp_path / "short.tsv").write_text(
        "Trial 3 of 12\ntime\tleft knee\tnote\n0\t1\ta\n1\t\tb\n2\t3\t\n"
    )
    assert read_table(path).pick(["left knee"], gaps="interpolate")[1].ravel().tolist() == [1, 2, 3]
