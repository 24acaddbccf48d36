"""`discrete` and `empirical`."""

import pickle
import random
import re
from fractions import Fraction
from itertools import islice, product
from pathlib import Path

import numpy as np
import pytest

from rvgen import Discrete, Empirical, ParameterError
from rvgen.distributions.supplied.values import from_texts
from tests import reference

pytestmark = pytest.mark.filterwarnings("ignore::rvgen.RvgenWarning")


def at(run, line, uniforms="0.1 0.5 0.9"):
    return run(f"sample {line} --uniforms -", stdin=uniforms).text.splitlines()


def test_the_cdf_is_summed_as_typed(run):
    for odds in ("--probs 0.1,0.2,0.7", "--probs 1/10,20%,7e-1", "--weights 1,2,7"):
        assert at(run, f"discrete {odds}", "0.1 0.3 0.29999999999999993") == ["1", "2", "1"]
        assert at(run, f"discrete {odds} --closed right", "0.1 0.3") == ["0", "1"]
    assert Discrete(probs=[0.1, 0.2, 0.7]).sample(uniforms=[0.3]).tolist() == [2]


@pytest.mark.parametrize("method", ["alias", "inverse", "table"])
def test_the_same_proportions_give_the_commands_values(run, method):
    expected = run(
        f"sample discrete --probs .35,.15,.5 --table-size 10 --method {method} -n 200 --seed 1"
    )
    for odds in (
        {"probs": [0.35, 0.15, 0.5]},
        {"probs": np.array([0.35, 0.15, 0.5], np.float32)},
        {"probs": [Fraction(7, 20), "3/20", 0.5]},
        {"weights": np.array([7, 3, 10], np.uint8)},
        {"weights": [3.5e307, 1.5e307, 5e307]},
        {"weights": (each * 10**30 for each in (7, 3, 10))},
        {"cdf": "0.35, 1/2, 1"},
    ):
        drawn = Discrete(**odds, table_size=10).sample(200, seed=1, method=method)
        assert drawn.tolist() == expected.numbers, odds


@pytest.mark.parametrize("options", ["", "--closed right", "--method alias", "--method table"])
def test_a_weight_of_zero_is_never_drawn(run, options):
    line = f"discrete --values a,b,c,d,e --probs 0,0.333,0,0.666,0 {options}"
    assert set(at(run, line, "0 0.3333333333333333 0.5 0.9999999999999999")) == {"b", "d"}


@pytest.mark.parametrize(
    ("typed", "dtype"),
    [
        ("1,-2,3", "int64"),
        ("+1,-0,3", "int64"),
        ("0,1,18446744073709551615", "uint64"),
        ("1.50,2,1e3", "float64"),
        (".5,0.25,-1E-3", "float64"),
        *((f"1,2,{label}", "object") for label in ("007", "1/2", "2020-01-01", "e", "pi", "nan")),
        *((f"1,2,{label}", "object") for label in ("inf", "1e999", "1 2", "1_0", "٣", "9" * 20)),
    ],
)
def test_values_come_out_as_typed(run, typed, dtype):
    assert at(run, f"discrete --values '{typed}'") == typed.split(",")
    drawn = Discrete(values=typed).sample(uniforms=[0.1, 0.5, 0.9])
    convert = {"object": str, "float64": float}.get(dtype, int)
    assert (drawn.dtype, drawn.tolist()) == (dtype, list(map(convert, typed.split(","))))


@pytest.mark.parametrize("last", ["0.5", "0.50"])
def test_many_doubles_keep_their_spelling(run, last):
    texts = [repr(i / 7) for i in range(10_001)] + [last]
    assert at(run, f"discrete --values {','.join(texts)}", "0 0.99999") == ["0.0", last]


def test_quotes_hold_commas_and_spaces(run):
    assert at(run, '''discrete --values '"a, ""b""", 5" disk ," c"' ''') == [
        'a, "b"',
        '5" disk',
        " c",
    ]


def test_formats_tell_numbers_from_labels(run):
    assert at(run, "discrete --values 1.50 -f jsonl", "0") == ['{"value":1.50}']
    assert at(run, "discrete --values 1.50 --as-text -f jsonl", "0") == ['{"value":"1.50"}']
    assert at(run, "discrete --values 1.50 --decimals 1", "0") == ["1.5"]


def test_truncation_goes_by_value_and_keeps_the_order(run):
    assert at(run, "discrete --values 9,1,5.0,20,3 --min 3 --max 9") == ["9", "5.0", "3"]
    big = Discrete(values=[2**53, 2**53 + 1, 2**53 + 2], max=float(2**53))
    assert big.outcomes().tolist() == [2**53]
    tail = Discrete(weights="1,1e-400,3e-400").truncated(min=0.5).truncated(min=-1)
    assert (tail.support, tail.probabilities().tolist()) == ((1, 2), [0.25, 0.75])


def test_repeated_values_add_up(run):
    repeated = Discrete(values="b,a,b,c", weights=[1, 2, 5, 0], table_size=4)
    assert repeated.outcomes().tolist() == ["b", "a", "c"]
    assert repeated.probabilities().tolist() == [0.75, 0.25, 0]
    assert repeated.slot_counts().tolist() == [3, 1, 0]
    assert Empirical(values="2,1.0,2,1").probabilities().tolist() == [0.5, 0.5]
    assert at(run, "discrete --values 7,3,7") == ["7", "3", "7"]
    assert at(run, "discrete --values 7,7,7,3 --method table --table-size 4") == ["7", "7", "3"]


def test_a_value_without_a_slot_is_named(run):
    result = run("sample discrete --values a,b --weights 1e6,1 --method table")
    assert result.text == "a\n" and "no slot for 'b'" in result.stderr


@pytest.mark.parametrize("values", ["3,1,2", "3.0,1,2"])
def test_quantiles_rise_with_u(values):
    for distribution in (Discrete(values=values), Empirical(values=values)):
        drawn = distribution.inversion(np.array([0.1, 0.5, 0.9]))
        assert distribution.decode(drawn).tolist() == [1, 2, 3]
    assert Empirical(values=values).sample(uniforms=[0.1, 0.5, 0.9]).tolist() == [1, 2, 3]


def test_empirical_picks_rows_as_specified():
    data = np.array([0.5, -1, 7, 0.5, 3])
    rows = reference.values(reference.repeat(lambda words: reference.lemire(words, 5)), 4)
    expected = data[list(islice(rows, 100))]
    distribution = Empirical(values=data)
    data[:] = 0
    assert np.array_equal(distribution.sample(100, seed=4), expected)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("discrete", "needs --values"),
        ("discrete --probs 0.5,0.498", "not to 0.998; for numbers in proportion use --weights"),
        ("discrete --probs 1e400,1", "must sum to 1"),
        ("discrete --cdf 0.5,0.9", "must end at 1, within 0.001, not at 0.9"),
        ("discrete --cdf 0.5,0.3,1", "entry 2 is 0.3, after 0.5"),
        ("discrete --cdf -0.5,1", "--cdf entry 1 is negative"),
        ("discrete --weights 1,-1,1", "--weights entry 2 is negative"),
        ("discrete --weights 1,nan", "entry 2, 'nan': must be a finite number"),
        ("discrete --weights 0,0", "all 0"),
        ("discrete --weights 1 --probs 1", "not both"),
        ("discrete --values a,b --weights 1", "not 2 and 1"),
        ("discrete --values a,,b", "entry 2 is empty"),
        ("discrete --values ''", "entry 1 is empty"),
        ("discrete --values '\"a,b'", "closing quote"),
        ("discrete --values 1,b --min 0", "not labels such as 'b'"),
        ("discrete --values 1,5 --min 2 --max 4", "leaves nothing"),
        ("discrete --weights 1,0 --min 1", "leaves nothing"),
        ("discrete --values a --weight-column 2", "--weight-column needs --file"),
        ("discrete --file missing --weights 1", "not both"),
        ("discrete --file missing --min 2 --max 1", "is above --max"),
        ("discrete --values a --table-size 1e9", "--table-size must be from 1"),
        ("empirical", "needs --file"),
        ("empirical --file - --uniforms -", "standard input"),
    ],
)
def test_bad_options_are_refused(run, line, message):
    assert message in run(f"sample {line}", stdin="0.5\n").error


@pytest.mark.parametrize(
    "values",
    [[], 5, {"a": 1}, {1, 2}, [None], [1.0, np.nan], [[1]], np.ones((2, 2)), np.array([1j])],
    ids=str,
)
def test_bad_python_values_are_refused(values):
    for keyword in ("values", "weights"):
        with pytest.raises(ParameterError, match=f"--{keyword}"):
            Discrete(**{keyword: values})


@pytest.mark.parametrize(
    ("text", "options", "expected", "warning"),
    [
        ("x\n1\n2\n3\n", "", "1 2 3", ""),
        ("city,people\nNA,3\n007,1\n", "", "NA NA 007", "its name does not say so"),
        ("zip,people\n01234,3\n10115,1\n", "", "01234 01234 10115", "its name does not say so"),
        ("Prob,x\n0.75,5\n0.25,6\n", "", "5 5 6", ""),
        ("id,name\n3,a\n1,b\n", "", "a a b", "the weights are column 1 ('id')"),
        ("x;p\n1.234,50;75%\n2,5;25%\n", "", "1234.50 1234.50 2.5", ""),
        ("x;p\n1,50;0,75\n2,5;0,25\n", "", "1.50 1.50 2.5", ""),
        ("x;p\n1.500;0,75\n2.000;0,25\n", "", "1500 1500 2000", ""),
        ("note,value,count\na,5,3\nb,6,1\n", "", "5 5 6", ""),
        ("note,value,n\na,5,3\nb,6,1\n", "--weight-column n", "5 5 6", ""),
        ("x,p\n10%,3\n5%,1\n", "", "0.1 0.1 0.05", ""),
        ("x,p\n10%,3\n5%,1\n", "--as-text", "10% 10% 5%", ""),
        ("x,p\n1,3\n2,0\nK,1\n", "", "1 1 K", "line 4, column 1 ('x'): 'K' is not a number"),
        ("n\n3\n1\n", "--weight-column N", "0 0 1", ""),
        ("id,name,n\n1,a,3\n2,b,1\n", "--weight-column n", "a a b", ""),
        ("a,b,n\nx,y,3\nz,w,1\n", "--weight-column n", "x x z", "values are column 1 ('a')"),
        ("a,b,n\nx,y,3\nz,w,1\n", "--weight-column 3 --value-column b", "y y w", ""),
        ("a,n\nx,3\nz,1\n", "--value-column a", "x z z", "column 2 ('n') is not used as weights"),
        ("weight\n3\n1\n", "", "3 1 1", "not used as weights"),
        ("x,p\n1,9\n5,3\n7,1\n", "--min 2", "5 5 7", ""),
    ],
)
def test_columns_of_a_file(run, text, options, expected, warning):
    Path("u").write_text("0.1 0.5 0.9\n")
    result = run(f"sample discrete --file - {options} --uniforms u", stdin=text)
    assert result.text.split() == expected.split()
    assert warning in result.stderr and bool(warning) == bool(result.stderr)


@pytest.mark.parametrize(
    ("line", "text", "message"),
    [
        ("discrete", "a,b\n1,2\n3,4\n", "2 columns ('a', 'b'); say which"),
        ("discrete", "a,b,c\nx,y,1\nz,w,2\n", "--value-column and --weight-column"),
        ("discrete", "a,w\nx,1\ny,-2\n", "line 3, column 2 ('w'): the weight is negative"),
        ("discrete --missing error", "a,w\nx,1\ny,2\nz,NA\n", "line 4, column 2 ('w'): a value is"),
        ("discrete", "x,weight\n1,\n2,\n", "every row has a missing value"),
        ("discrete", "a,w\nx,0\ny,0\n", "all 0"),
        ("empirical", "a,b\n1,2\n3,4\n", "choose one with --column"),
        ("empirical", "x\n1\n2\n1O\n", "line 4, column 1 ('x'): '1O' is not a number"),
        ("empirical --column x", "x;y\n1.500;a\n2.250;b\n", "--decimal-mark"),
    ],
)
def test_bad_files_are_refused(run, line, text, message):
    assert message in run(f"sample {line} --file -", stdin=text).error


def test_empirical_reads_text_and_arrays_alike(run):
    data = [2.5, 0.1, 1e-9]
    np.save("data.npy", data)
    Path("data.csv").write_text("day,x\n" + "".join(f"mon,{x}\n" for x in data), "utf-16")
    expected = Empirical(values=data).sample(30, seed=2).tolist()
    for file in ("data.npy", "data.csv", "data.csv --column X"):
        assert run(f"sample empirical --file {file} -n 30 --seed 2").numbers == expected


def test_a_file_is_read_once(tmp_path):
    file = tmp_path / "table.csv"
    file.write_text("x,weight\n1.0,1\n2.50,2\n3,5\n")
    distribution = Discrete(file=file)
    file.unlink()
    drawn = distribution.sample(20, seed=1)
    copied = pickle.loads(pickle.dumps(distribution))
    assert np.array_equal(copied.sample(20, seed=1), drawn)
    assert copied.truncated(max=2.5).probabilities().tolist() == [1 / 3, 2 / 3]
    assert copied.support == (1, 3)


@pytest.mark.parametrize("spelling", ["{!r}", "{:.18e}", "{:.2f}", "{:.25f}"])
@pytest.mark.parametrize("spread", [3, 300])
def test_a_files_probabilities_are_rounded_once(tmp_path, spelling, spread):
    rng = random.Random(1)
    cells = [spelling.format(rng.random() * 10 ** rng.uniform(-spread, 3)) for _ in range(9000)]
    (path := tmp_path / "w.csv").write_text("\n".join(["w", *cells]))
    total = sum(weights := list(map(Fraction, cells)))
    expected = [float(weight / total) for weight in weights]
    assert Discrete(file=path, weight_column="w").probabilities().tolist() == expected


def test_a_share_midway_between_doubles_goes_to_the_even_one(tmp_path):
    weights = [3 * (2**53 + 1), 3 * (2**53 + 3), 3 * (2**54 - 4)]
    (path := tmp_path / "w.csv").write_text("\n".join(map(str, ["w", *weights])))
    expected = [weight / sum(weights) for weight in weights]
    assert Discrete(file=path, weight_column="w").probabilities().tolist() == expected


@pytest.mark.parametrize("last", ["3", "3.5", "3.50", "-0", "007", str(2**53 + 1)])
@pytest.mark.parametrize("kind", [int, float])
def test_a_long_column_comes_out_as_typed(run, tmp_path, kind, last):
    cells = [*map(str, map(kind, range(-5000, 5001))), last]
    (path := tmp_path / "v.csv").write_text("v,w\n" + "".join(f"{cell},1\n" for cell in cells))
    assert at(run, f"discrete --file {path} --weight-column w", "0 0.99999") == [cells[0], last]


def test_a_files_weights_may_be_fractions(run, tmp_path):
    (path := tmp_path / "w.csv").write_text("side,p\na,1/3\nb,1/6\nc,0.5\n")
    assert at(run, f"discrete --file {path}", "0.33 1/3 0.49 1/2") == ["a", "b", "b", "c"]
    path.write_text("side,p\na,1/3\nb,x\n")
    with pytest.raises(ValueError, match=r"line 3, column 2.*'x' is not a number"):
        Discrete(file=path, weight_column="p")


def test_only_plain_decimals_are_numbers():
    plain = re.compile(r"-?((0|[1-9]\d*)(\.\d+)?|\.\d+)(e-?\d+)?")
    for size in range(5):
        for cell in map("".join, product("01.-e ", repeat=size)):
            assert (from_texts(["1", cell]).numbers is not None) == bool(plain.fullmatch(cell)), (
                cell
            )
