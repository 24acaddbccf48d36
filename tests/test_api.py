import json
import pickle
import subprocess
import sys
from fractions import Fraction
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

import rvgen
from tests.cases import all_cases


def test_chunks_are_the_sample():
    gamma = rvgen.Gamma(2.5).truncated(max=8)
    chunks = list(gamma.chunks(1e5, seed=7, skip=3, columns=2))
    assert len(chunks) > 1
    assert np.array_equal(np.concatenate(chunks), gamma.sample(100_003, seed=7, columns=2)[3:])


def test_endless_chunks_can_be_left():
    chunks = list(islice(rvgen.Exp().chunks(seed=1), 3))
    assert np.array_equal(np.concatenate(chunks), rvgen.Exp().sample(3 * 65536, seed=1))


def test_shapes_and_types():
    assert rvgen.Normal().sample().shape == (1,)
    assert rvgen.Normal().sample(0, columns=3).shape == (0, 3)
    assert rvgen.Integer(1, 6).sample(0).dtype == np.int64
    assert rvgen.Integer(0, 2**63).sample(np.int32(2)).dtype == np.uint64


def test_truncating_twice_keeps_the_tighter_bounds():
    assert rvgen.Normal(min=0).truncated(-1, 2).truncated(max=3) == rvgen.Normal(min=0, max=2)


def test_a_used_distribution_can_be_pickled():
    normal = rvgen.Normal(min=1)
    values = normal.sample(5, seed=1)
    assert np.array_equal(pickle.loads(pickle.dumps(normal)).sample(5, seed=1), values)


@pytest.mark.parametrize(
    "call",
    [
        lambda: rvgen.Normal(sd=-1),
        lambda: rvgen.Normal(mean=float("nan")),
        lambda: rvgen.Normal(mean="3"),
        lambda: rvgen.Normal(mean=None),
        lambda: rvgen.Normal(mean=10**400),
        lambda: rvgen.Normal(min=float("nan")),
        lambda: rvgen.Integer(high=2.5),
        lambda: rvgen.Normal().sample(-1),
        lambda: rvgen.Normal().sample(10**30),
        lambda: rvgen.Normal().sample(1, method="nope"),
        lambda: rvgen.Normal().sample(1, threads=0),
        lambda: rvgen.Normal().sample(1, stream=3),
        lambda: rvgen.Normal().sample(1, uniforms=[0.5], seed=1),
        lambda: rvgen.Normal().chunks(1, skip=-1),
        lambda: rvgen.parse(None),
        lambda: rvgen.parse("normal --method polar"),
        lambda: rvgen.law("sphere"),
        lambda: rvgen.law("normal").cdf(float("nan")),
        lambda: rvgen.law("normal").quantile(1.5),
        lambda: rvgen.law("discrete --values a,b").cdf(0),
        lambda: rvgen.test([], "normal"),
        lambda: rvgen.test([1, None], "normal"),
        lambda: rvgen.test([[1, 2], [3, 4]], "normal"),
        lambda: rvgen.write("normal", "-", 4, shard=(0, 2)),
        lambda: rvgen.write("normal", 3, 4),
    ],
)
def test_bad_arguments_raise_a_value_error(call):
    with pytest.raises(rvgen.ParameterError) as caught:
        call()
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize("case", all_cases(), ids=lambda case: case.line[:60])
def test_a_distribution_parses_back_from_its_text(case):
    first, second = case.distribution, rvgen.parse(str(case.distribution))
    assert str(second) == str(first)
    assert np.array_equal(second.sample(9, seed=1), first.sample(9, seed=1))


@pytest.mark.parametrize(
    "distribution",
    [
        rvgen.Discrete(["a,b", " c", '"d', "it's", "e\nf"], weights=[1, 2.5, Fraction(1, 3), 4, 5]),
        rvgen.Discrete([1.0, 2.0]),
        rvgen.Empirical(np.arange(100) / 7, min=2),
        rvgen.MultivariateNormal([1, 2], np.array([[1, 0.1], [0.1, 1 / 3]])),
        rvgen.Integer(-(2**63), 2**62, max=2**60 + 1),
    ],
    ids=lambda distribution: distribution.name,
)
def test_python_values_survive_as_text(distribution):
    again, first = (
        rvgen.parse(str(distribution)).sample(99, seed=1),
        distribution.sample(99, seed=1),
    )
    assert (again.dtype, again.tolist()) == (first.dtype, first.tolist())


@pytest.mark.parametrize(
    "spec", ["normal --sd", "gamma", "normal --sd q", "normal 3 4", "lognormal --db=1", "nrmal"]
)
def test_a_bad_spec_gets_the_commands_message(spec, run):
    with pytest.raises(rvgen.ParameterError) as caught:
        rvgen.parse(spec)
    assert run(f"sample {spec}").error.splitlines()[0] == f"rvgen: error: {caught.value}"


@pytest.mark.parametrize(
    ("source", "options", "line"),
    [
        (
            rvgen.Normal(),
            {"shard": (2, 3), "decimals": 2},
            "sample normal --shard 2/3 --decimals 2",
        ),
        (
            "exp --method inverse",
            {"columns": 2, "name": "a,b"},
            "sample exp --method inverse --columns 2 --name a,b",
        ),
        (
            rvgen.Table({"x": "exp --decimals 1"}, row_number="i"),
            {"skip": 3},
            "table x='exp --decimals 1' --row-number i --skip 3",
        ),
        (rvgen.LCG.preset("minstd"), {"emit": "table"}, "lcg --preset minstd --emit table"),
    ],
)
def test_write_gives_the_commands_bytes(source, options, line, run):
    rvgen.write(source, Path("out.csv"), 100, seed=7, **options)
    assert Path("out.csv").read_bytes() == run(f"{line} -n 100 --seed 7 -f csv").stdout


def test_shuffle_file_gives_the_commands_bytes(run):
    Path("in.csv").write_text("name,w\n" + "".join(f"r{i},{i}\n" for i in range(50)))
    rvgen.shuffle_file("in.csv", "all.csv", header=True, seed=7)
    assert Path("all.csv").read_bytes() == run("shuffle in.csv --header --seed 7").stdout
    rvgen.shuffle_file([Path("in.csv")] * 2, "some.csv", 5, weight_column="w", seed=7)
    line = "shuffle in.csv in.csv -n 5 --weight-column w --seed 7"
    assert Path("some.csv").read_bytes() == run(line).stdout


@pytest.mark.parametrize("spec", ["normal --sd 2", "poisson --mean 3", "discrete --values a,b"])
def test_test_and_describe_give_the_commands_findings(spec, run):
    rvgen.write(spec, "values.csv", 500, seed=1)
    printed = json.loads(run(f"test {spec} values.csv --json").text)
    assert rvgen.test("values.csv", spec).as_dict() == printed
    verdict = rvgen.test(rvgen.parse(spec).sample(500, seed=1).tolist(), rvgen.parse(spec))
    assert verdict.passed and verdict.as_dict()["tests"][1] == printed["tests"][1]
    assert rvgen.describe(spec) == json.loads(run(f"describe {spec} --json").text)


def test_wrong_values_fail():
    assert not rvgen.test(np.random.default_rng(1).normal(size=500), "normal --sd 2").passed


def test_the_api_loads_no_heavy_library_before_it_is_needed(tmp_path):
    code = (
        "import rvgen, sys; rvgen.write(rvgen.parse('normal --sd 2'), 'a', 5);"
        "rvgen.shuffle_file('a', 'b'); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=tmp_path).split()
    assert "numpy" in loaded and not {"click", "rich", "scipy"} & set(loaded)


@pytest.mark.parametrize(
    "call",
    [
        lambda: rvgen.Lognormal(db="no"),
        lambda: rvgen.Normal(min=1).truncated(min="2"),
        lambda: rvgen.Normal(min=1).truncated(min=float("nan")),
        lambda: rvgen.Table({"a": "normal", "b": "exp"}, correlate=np.eye(3)),
        lambda: rvgen.Table({"a": "normal", "b": "exp"}, correlate=0.5),
    ],
)
def test_an_argument_of_the_wrong_type_is_refused(call):
    with pytest.raises(rvgen.ParameterError):
        call()


def test_a_data_frame_of_correlations():
    frame = pytest.importorskip("pandas").DataFrame({"a": [1, 2, 3, 4], "b": [1, 3, 2, 4]})
    by_frame, by_pair = (
        rvgen.Table({"a": "normal", "b": "exp"}, correlate=given).sample(9, seed=1)["b"]
        for given in (frame.corr("spearman"), {("a", "b"): 0.8})
    )
    assert by_frame == pytest.approx(by_pair)


@pytest.mark.parametrize(("spec", "u"), [("t --df 3", 1e-20), ("poisson --mean 1000", 1e-60)])
def test_a_uniform_too_fine_for_the_inverse_is_warned_of(spec, u):
    with pytest.warns(rvgen.RvgenWarning, match="finer than this inversion"):
        rvgen.parse(spec).sample(uniforms=[0.5, u])
    rvgen.parse(spec).sample(uniforms=[0, 1e-12, 0.5])


def test_a_verdict_is_true_only_if_it_passed():
    values = rvgen.Normal().sample(500, seed=1)
    assert rvgen.test(values, "normal") and not rvgen.test(values + 1, "normal")


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (rvgen.Normal().sample, ()),
        (rvgen.Normal().chunks, ()),
        (rvgen.Table({"x": "normal"}).sample, ()),
        (rvgen.Arrivals(1).chunks, ()),
        (rvgen.shuffle, ([1],)),
        (rvgen.shuffle_file, ("in", "out")),
    ],
)
def test_keywords_are_in_the_help_and_in_the_error(function, arguments):
    assert "seed, " in function.__doc__
    with pytest.raises(TypeError, match=rf"{function.__name__}\(\).*'random_state'.* seed"):
        function(*arguments, random_state=1)


@pytest.mark.parametrize(
    "source", ["normal", rvgen.Table({"x": "exp"}), rvgen.Arrivals(1), rvgen.LCG.preset("vax")]
)
def test_write_answers_for_its_own_keywords(source, tmp_path):
    with pytest.raises(TypeError, match=r"^write\(\) takes no keyword 'sed'; did you mean 'seed'"):
        rvgen.write(source, tmp_path / "x", 1, sed=1)
    with pytest.raises(TypeError, match="did you mean 'decimals'"):
        rvgen.write(source, tmp_path / "x", 1, decimal=1)
    with pytest.raises(rvgen.ParameterError, match="True or False"):
        rvgen.write(source, tmp_path / "x", 1, header="no")


@pytest.mark.parametrize("dtype", [np.float32, np.dtype("float32")])
def test_write_takes_numpys_types(dtype, tmp_path):
    rvgen.write("normal", tmp_path / "x.npy", 2, dtype=dtype)
    assert np.load(tmp_path / "x.npy").dtype == np.float32


def test_write_warns_of_shards_without_a_seed_and_of_foreign_names(tmp_path):
    with pytest.warns(rvgen.RvgenWarning, match="seed of its own"):
        rvgen.write("normal", tmp_path / "x", 4, shard=(1, 2))
    with pytest.warns(rvgen.RvgenWarning, match="will not be a .lz4 file"):
        rvgen.write("normal", tmp_path / "x.lz4", 4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda out: rvgen.write("normal", out, 1, format=3), "--format 3 is unknown"),
        (lambda out: rvgen.write(np.zeros(99), out, 1), "not ndarray$"),
        (lambda out: rvgen.write(rvgen.Normal, out, 1), "not the class Normal"),
        (lambda out: rvgen.write("gamma(2, 3)", out, 1), "by position"),
        (lambda out: rvgen.shuffle_file([], out), "no files"),
        (lambda out: rvgen.write("normal", out, 1, name=3), "--name must be text"),
        (lambda out: rvgen.write("normal", out, 1, seed=np.arange(2)), "--seed must be"),
        (lambda out: rvgen.shuffle_file(__file__, out, header="no"), "True or False"),
        (lambda out: rvgen.shuffle_file(__file__, out, keep_order="no"), "True or False"),
        (lambda out: rvgen.shuffle_file(__file__, out, 1, repeat="no"), "True or False"),
        (lambda out: rvgen.shuffle_file(__file__, out, fraction=np.ones(2)), "--fraction must"),
    ],
)
def test_a_wrong_argument_leaves_the_file_alone(call, message, tmp_path):
    with pytest.raises(rvgen.ParameterError, match=message):
        call(tmp_path / "x")
    assert not (tmp_path / "x").exists()


@pytest.mark.parametrize("weights", [{1: 5, 2: 0, 3: 0}, {5, 6, 7}, "123"])
def test_keys_and_letters_are_not_taken_for_weights(weights):
    with pytest.raises(rvgen.ParameterError, match="weights must be a list"):
        rvgen.shuffle([1, 2, 3], 1, weights=weights)


def test_min_is_the_low_end_of_integer_only_if_none_is_given():
    assert rvgen.Integer(min=-5, max=2).support == (-5, 2)
    with pytest.warns(rvgen.RvgenWarning, match="only cut"):
        assert rvgen.Integer(low=1, min=-5, max=2).support == (1, 2)


def test_names_that_load_late_are_listed():
    assert "Normal" in rvgen.__all__ and "Normal" in dir(rvgen)
