import numpy as np
import pytest

import rvgen


def test_it_gives_the_order_of_the_command(run):
    words = [f"w{i}" for i in range(40)]
    assert rvgen.shuffle(words, seed="x") == run("shuffle --seed x", "\n".join(words)).text.split()
    table = "".join(f"{word},{weight}\n" for weight, word in enumerate(words))
    rows = run("shuffle --seed 1 --weight-column 2 -n 9", table).text.split()
    assert rvgen.shuffle(words, 9, weights=range(40), seed=1) == [row.split(",")[0] for row in rows]


def test_kinds_of_sequence():
    order, listed = rvgen.shuffle(range(6), seed=3), list("abcdef")
    for items in (listed, tuple(listed), "abcdef", iter(listed), dict.fromkeys(listed).keys()):
        assert rvgen.shuffle(items, seed=3) == [listed[i] for i in order]
    assert listed == list("abcdef")
    rows = np.arange(12).reshape(6, 2)
    assert np.array_equal(rvgen.shuffle(rows, seed=3), rows[order])
    assert rvgen.shuffle(range(10, -7, -3), seed=3) == [10 - 3 * i for i in order]
    assert rvgen.shuffle([]) == rvgen.shuffle(range(5, 1)) == rvgen.shuffle("abc", 0) == []
    assert rvgen.shuffle(rows[:0]).shape == (0, 2)


@pytest.mark.parametrize(
    ("items", "options", "message"),
    [
        ({1, 2}, {}, "sorted"),
        ({1: 2}, {}, "only its keys"),
        (5, {}, "must be a sequence"),
        ("ab", {"count": -1}, "0 or more"),
        ("ab", {"count": 1.5}, "whole"),
        ("ab", {"repeat": True}, "needs a count"),
        ("ab", {"weights": [1]}, "2 items but 1 weights"),
        ("ab", {"weights": [1, float("nan")]}, r"weights\[1\]"),
        ("ab", {"weights": [-1, 1]}, r"weights\[0\]"),
        ("ab", {"weights": ["x", 1]}, "sequence of numbers"),
        ("ab", {"weights": [0, 0]}, "every weight is 0"),
        ("ab", {"fraction": float("nan")}, "from 0 to 1"),
        ("ab", {"fraction": "half"}, "from 0 to 1"),
        ("ab", {"method": "fisher"}, "fisher-yates"),
        ("ab", {"uniforms": [0.5], "seed": 1}, "takes the place"),
        ("abc", {"uniforms": [0.5]}, "ran out after 1"),
        (range(2**64), {}, "would not fit"),
        (range(2**65), {"count": 1}, r"up to 2\^64"),
    ],
)
def test_refusals(items, options, message):
    with pytest.raises(rvgen.RvgenError, match=message):
        rvgen.shuffle(items, **options)


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_data_frame_gives_frames_and_lends_its_columns(library):
    columns = {"i": list(range(12)), "s": list("aabbbb" * 2), "g": [0, 1, 2, 3] * 3}
    frame = pytest.importorskip(library).DataFrame(columns)
    if library == "pandas":
        frame.index = frame.index[::-1]
    pairs = list(zip(columns["s"], columns["g"], strict=True))
    for option, named, values in [
        ("strata", "s", columns["s"]),
        ("strata", columns["s"], columns["s"]),
        ("group", frame["g"], columns["g"]),
        ("group", ["s", "g"], pairs),
        ("group", frame[["s", "g"]], pairs),
    ]:
        parts = rvgen.split(frame, folds=2, seed=1, **{option: named})
        expected = rvgen.split(range(12), folds=2, seed=1, **{option: values})
        assert [list(part["i"]) for part in parts] == expected
    drawn = rvgen.shuffle(range(12), 3, weights=columns["g"], seed=1)
    assert list(rvgen.shuffle(frame, 3, weights="g", seed=1)["i"]) == drawn
    assert rvgen.shuffle(frame, 0).shape == (0, 3)
    for wrong in ("label", ["s", "label"]):
        with pytest.raises(rvgen.ParameterError, match="'label': the data has no such column"):
            rvgen.split(frame, folds=2, strata=wrong)


@pytest.mark.parametrize("kind", ["pandas", "polars", "pyarrow", "records"])
def test_a_column_is_found_as_in_a_file(run, kind):
    columns = {"id": list(range(12)), "Arm": list("aab" * 4), "Score": [1, 2, 3, 4] * 3}
    rows = list(zip(*columns.values(), strict=True))
    if kind == "records":
        frame = np.rec.fromrecords(rows, names=list(columns))
    else:
        library = pytest.importorskip(kind)
        frame = library.table(columns) if kind == "pyarrow" else library.DataFrame(columns)
    text = "id,Arm,Score\n" + "".join("{},{},{}\n".format(*row) for row in rows)
    lines = run("shuffle --strata arm --weight-column score -n 2 --seed 1", text).text.split()
    expected = [int(line.split(",")[0]) for line in lines[1:]]
    for strata, weights in ("arm", "score"), (2, 3), (["ARM "], "3"):
        drawn = rvgen.shuffle(frame, 2, strata=strata, weights=weights, seed=1)
        assert np.asarray(drawn["id"]).tolist() == expected
    with pytest.raises(rvgen.ParameterError, match="weights must be one column"):
        rvgen.shuffle(frame, weights=["id", "Score"])
