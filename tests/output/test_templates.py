"""Templates, against Python's own format."""

import gzip
import itertools
import pickle
from pathlib import Path

import numpy as np
import pytest

import rvgen
from rvgen.columns import OPEN_TEXT, Column, Labels, Nulls, as_typed
from rvgen.errors import ParameterError, SamplingError
from rvgen.output import fields
from rvgen.output.fields import Renderer
from rvgen.output.formats import Format
from rvgen.output.template import parse_template
from tests.output.test_nulls import block_of, encoded, with_gap

RNG = np.random.default_rng(1)
REALS = np.r_[
    RNG.normal(size=100) * 10.0 ** RNG.integers(-12, 12, 100),
    [0, -0.0, 0.5, 2.5, 9.9999995, 99999.95, 1e22, 5e-324, -1.7e308, 100, np.inf, -np.inf],
]
SIGNED = np.r_[RNG.integers(-(2**63), 2**63, 150) >> RNG.integers(0, 64, 150), -(2**63), 0, 255]
UNSIGNED = np.array([0, 1, 2**63, 2**64 - 1], np.uint64)
TEXTS = ["", "a", "-é☃😀", "b" * 40, "a\0b"]
PADDINGS = ["", "1", "9", "09", "<12", "*>40", "é^11", "0<7", "<07", "😀>030", "x^0100"]


def rendered(text, column, block):
    renderer = pickle.loads(pickle.dumps(Renderer(parse_template(text), {"x": [column]})))
    return OPEN_TEXT.decode(renderer.render({"x": block}, len(block))).tolist()


@pytest.mark.parametrize(
    ("values", "types"),
    [
        (REALS, ["", "f", "e", "g", ".0f", ".2f", ".30f", ".0e", ".3e", ".25e", ".0g", ".17g"]),
        (SIGNED, ["", "d", "x", "X", "b", ".1f", ".2e", ".3g"]),
        (UNSIGNED, ["", "x", "b", ".0f"]),
        (np.array([-(2**70), 2**100], object), ["", "d", "X", ".2e"]),
    ],
)
def test_numbers_are_pythons(values, types):
    for padding, kind in itertools.product([*PADDINGS, "_=8"], types):
        text = f"{{{{<{{x:{padding}{kind}}}>}}}}"
        expected = [text.format(x=value) for value in values.tolist()]
        assert rendered(text, Column("x", str(values.dtype)), values) == expected, text


@pytest.mark.parametrize("spec", [*PADDINGS, "5s"])
def test_texts_are_pythons(spec):
    text = f"{{x:{spec}}}"
    expected = [text.format(x=each) for each in TEXTS]
    columns = [Column("x", "S", form=OPEN_TEXT), Column("x", "int64", Labels(TEXTS))]
    for column, block in zip(columns, [block_of(TEXTS), np.arange(len(TEXTS))], strict=True):
        assert rendered(text, column, block) == expected
        written = encoded(Format(template=text), [column], ([block], []))
        assert written.decode().split("\n")[:-1] == expected


def test_a_renderer_joins_groups_and_spreads_constants():
    columns = {"g": [Column("g1", "int64"), Column("g2", "int64")], "k": [Column("k", "float64")]}
    renderer = Renderer(parse_template("{g:02x}/{k}"), columns)
    blocks = {"g": np.array([[1, 255], [16, 0]]), "k": np.float64(0.5)}
    assert renderer.render(blocks, 2).tolist() == [b"01ff/0.5", b"1000/0.5"]
    assert renderer.render(blocks | {"g": blocks["g"][:0]}, 0).tolist() == []
    assert Renderer(parse_template("a"), {}).render({}, 2).tolist() == [b"a", b"a"]


def test_texts_cannot_grow_without_bound(monkeypatch):
    monkeypatch.setattr(fields, "_MAX_BLOCK_BYTES", 10_000)
    with pytest.raises(SamplingError, match="more than 4,096 bytes"):
        rendered("{x:1000}" * 5, Column("x", "int64"), np.arange(9))


def test_a_users_cells_are_numbers_only_when_asked():
    column = Column("x", "S", form=as_typed("number"), nulls=Nulls.POSSIBLE)
    block = [block_of(["007", "2.0", "NA"])], [np.array([False, False, True])]
    written = encoded(Format(template="{x}|{x:03x}|{x:.1f}"), [column], block)
    assert written == b"007|007|7.0\n2.0|002|2.0\nNA|   |\n"
    with pytest.raises(SamplingError, match="whole numbers"):
        rendered("{x:d}", column, block_of(["1.5"]))


def test_a_null_is_blank():
    lines = with_gap(Format(template="{real:04.1f}|{label}|{day}"), "real", "label", "day")
    assert lines.split(b"\n")[:2] == [b"00.5|it's|1970-01-01", b"    ||"]


def test_fields_by_name_number_order_and_group(run):
    line = "sample integer --low 0 --high 255 --columns 3 -n 200 --seed 1"
    rows = [list(map(int, row.split())) for row in run(line).text.splitlines()]
    text = run(
        f"{line} --name r,g,b --template '#{{value:02X}}\\t{{b}}\\n{{2}} {{}} {{}}\\\\n\\w'"
    ).text
    assert text == "".join(f"#{r:02X}{g:02X}{b:02X}\t{b}\n{g} {r} {g}\\n\\w\n" for r, g, b in rows)
    assert run(f"{line} --template a").text == "a\n" * 200


def test_it_goes_with_the_other_options(run):
    line = "arrivals --rate 2 --until 9 --seed 1"
    times = run(line).numbers
    line += " --template '={time},{time:.3e}'"
    expected = "".join(f"={time:.2f},{time:.3e}\n" for time in times)
    assert "".join(run(f"{line} --decimals 2 --shard {k}/2").text for k in (1, 2)) == expected
    assert not run(f"{line} --decimals 2 -o a.sql.gz").stderr
    assert gzip.decompress(Path("a.sql.gz").read_bytes()).decode() == expected
    assert run(f"{line} -f text --no-header").text == run(line).text
    assert run("sample discrete --values .25 --template '{1:>4} {1:.2f}'").text == " .25 0.25\n"


def test_python_writes_a_table_on_any_threads(tmp_path):
    table, path = rvgen.Table({"c": "integer --high 15", "d": "normal"}), tmp_path / "a.csv"
    rvgen.write(table, path, 70_000, seed=1, threads=2, template="10.{c}.{d:7.2f}")
    c, d = (each.tolist() for each in table.sample(70_000, seed=1).values())
    assert path.read_text() == "".join(map("10.{}.{:7.2f}\n".format, c, d))
    with pytest.raises(ParameterError, match="must be text"):
        rvgen.write(table, path, 1, template=3)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("normal --template 'ab{value'", "the { at character 3 has no partner"),
        ("normal --template '}'", "write }} for the brace"),
        ("normal --template 'a{valeu}'", "at character 2 names no column of the output; did you"),
        ("normal --template '{value.real}'", "names no column"),
        ("normal --template '{value!r}'", "names no column"),
        ("normal --template '{0}'", "numbered from 1"),
        ("normal --template '{1:{2}}'", "no partner"),
        ("normal --template '{1:,}'", "may have only"),
        ("normal --template '{1:1001}'", "width beyond the limit of 1,000"),
        (f"normal --template '{{1:.{'9' * 5000}f}}'", "precision beyond"),
        ("normal --template '{1:d}'", "is for whole numbers, and column 'value' holds doubles"),
        ("normal --template '{1:s}'", "is for text"),
        ("uuid --template '{1:.2f}'", "is for numbers"),
        ("time --template '{1:%H}'", "--pattern"),
        ("normal --template a -f csv", "takes no --format csv"),
        ("normal --template a -o a.npy", "takes no --format npy"),
        ("normal --template a --header", "takes no --header"),
        ("normal --template a --raw-labels", "takes no --raw-labels"),
        ("normal --template a --table-name t", "takes no --table-name"),
        ("normal --template a --output-delimiter ,", "takes no --output-delimiter"),
        ("normal --template a --dtype int8", "--dtype is for"),
    ],
    ids=lambda text: text[:40],
)
def test_refusals(run, line, message):
    assert message in run(f"sample {line}").error
