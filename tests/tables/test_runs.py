"""--steps, --per-run, --until, --last and --where, against plain loops over plain rows."""

import io
import json
from itertools import combinations, islice
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rvgen
from rvgen.tables import selection
from tests import reference

WALK = {
    "drift": "normal --sd 0.2 --per-run",
    "z": "normal",
    "x": "= lag(x, 0) + drift + z",
    "top": "= cummax(x)",
}


def walks(seed, runs, steps, limit, last, least):
    """WALK by docs/spec/table.md, as (run, step, row number, x, top)."""
    drifts = rvgen.Normal(0, 0.2).sample(runs, seed=seed, stream="drift").tolist()
    rows = []
    for run, drift in enumerate(drifts, 1):
        x, top, made = 0.0, -np.inf, []
        noise = rvgen.Normal().chunks(steps, skip=(run - 1) * steps, seed=seed, stream="z")
        for step, z in enumerate((z for chunk in noise for z in chunk.tolist()), 1):
            top = max(top, x := x + drift + z)
            made.append((run, step, (run - 1) * steps + step, x, top))
            if limit and abs(x) > limit:
                break
        rows += [row for row in (made[-1:] if last else made) if least is None or row[3] > least]
    return rows


@pytest.mark.parametrize("runs, steps", [(700, 1), (300, 7), (150, 600), (3, 70_000)])
@pytest.mark.parametrize("limit", [None, 5, 3000])
@pytest.mark.parametrize("last, least", [(False, None), (True, None), (False, 1), (True, 0)])
def test_runs_are_a_plain_loop(runs, steps, limit, last, least):
    table = rvgen.Table(
        WALK,
        steps=steps,
        until=limit and f"abs(x) > {limit}",
        last=last,
        where=None if least is None else f"x > {least}",
        row_number="i",
        drop="drift,z",
    )
    rows = table.sample(runs, seed=5)
    assert list(rows) == ["run", "step", "i", "x", "top"]
    assert list(zip(*(each.tolist() for each in rows.values()), strict=True)) == walks(
        5, runs, steps, limit, last, least
    )


def test_the_page_rebuilds_runs_and_blanks():
    columns = {"a": "uniform --per-run", "u": "uniform --null 0.4"}
    rows = rvgen.Table(columns, steps=3, until="u < 0.3").sample(20, seed=7)
    a, u, blanks = (reference.words(7, name) for name in ("a", "u", "u --null"))
    expected = []
    for _ in range(20):
        effect = reference.u(a)
        steps = [(reference.u(u), reference.u(blanks)) for _ in range(3)]
        count = next((at + 1 for at, step in enumerate(steps) if step[0] < 0.3), 3)
        expected += [(effect, np.nan if b < 0.4 else value) for value, b in islice(steps, count)]
    np.testing.assert_equal(np.column_stack([rows["a"], rows["u"]]), expected)


@pytest.mark.parametrize("engine", [None, "pcg64"])
def test_without_steps_a_condition_chooses_among_plain_rows(engine):
    columns, options = {"u": "uniform", "s": "= cumsum(u)"}, {"seed": 1, "engine": engine}
    plain = pd.DataFrame(rvgen.Table(columns, row_number="i").sample(200_000, **options))

    def check(expected, count, skip=0, **shape):
        rows = rvgen.Table(columns, row_number="i", **shape).sample(count, skip=skip, **options)
        np.testing.assert_equal(rows, {name: expected[name].to_numpy() for name in expected})

    ended = plain[: (plain.s > 7e4).argmax() + 1]
    check(plain[plain.u < 0.01][5:1500], 1495, 5, where="u < 0.01")
    check(ended, None, until="s > 7e4")
    check(ended[3:13], 10, 3, until="s > 7e4")
    check(ended[ended.u > 0.5], None, until="s > 7e4", where="u > 0.5")
    check(ended[-1:], None, until="s > 7e4", last=True)
    check(ended[:0], None, until="s > 7e4", last=True, where="s < 0")
    check(plain[99_999:100_000], 1e5, last=True)
    check(plain[(plain.u < 0.5) & (plain.u > 0.4)][:9], 9, where=["u < 0.5", "u > 0.4"])


@pytest.mark.parametrize(
    "line, last_line",
    [
        ("-n 9 --until 'i == 3' y='= log(4 - i)'", "3,0.0"),
        ("-n 9 --until 'y == 0' y='= log(4 - i)'", "3,0.0"),
        ("-n 2 --where 'i > 1' y='= log(4 - i)'", "3,0.0"),
        ("-n 1 --where 'y == 0' y='= log(4 - i)'", "3,0.0"),
        ("-n 1 --where 'i > 1' y='= log(i - 1)'", "2,0.0"),
        ("-n 1 --steps 2 --last y='= 1/(step - 1)'", "1,2,2,1.0"),
        ("-n 2 --steps 99 --until 'y > 9' --last y='= lag(y, 2)^2'", "2,2,101,16"),
    ],
)
def test_a_fault_in_a_row_that_is_left_out_does_not_count(run, line, last_line):
    assert run(f"table --row-number i {line}").text.split()[-1] == last_line


BASE = "table --seed 2 -n 8 x=normal y=uniform w='= lag(w, 0)/2 + x'"
FEATURES = {
    "steps": "--steps 5",
    "per-run": "--steps 5 a='exp --per-run' b='= a + w'",
    "until": "--until 'w > 1'",
    "last": "--last",
    "where": "--where 'x > 0'",
    "keep": "--keep w,x",
    "drop": "--drop y",
    "row-number": "--row-number i",
    "correlate": "--correlate x,y=0.5",
    "columns": "g='normal --mean w --columns 3' m='= median(g)'",
    "null": "n='uniform --null 0.5'",
    "format": """t='= format("{x:.1f}")'""",
    **{name: f"--design {name}" for name in ("lhs", "sobol", "antithetic")},
    **{name: f"--engine {name}" for name in ("pcg64", "mt19937")},
    **{name: f"-f {name}" for name in ("json", "sql", "jsonl", "npy", "binary")},
}
# For a pair that cannot work, the start of the reason.
REFUSALS = {
    ("until", "lhs"): "--design lhs must know",
    ("where", "lhs"): "--design lhs must know",
    ("correlate", "sobol"): "--correlate would undo",
    ("until", "npy"): "npy",
    ("null", "binary"): "null",
    **{
        (design, engine): "makes its own"
        for design in ("lhs", "sobol")
        for engine in ("pcg64", "mt19937")
    },
}


def pairs_of_features():
    for first, second in combinations(FEATURES, 2):
        options = FEATURES[first].split()[0], FEATURES[second].split()[0]
        if options[0] != options[1] or options[0] == "--steps":
            yield first, second


def test_each_pair_works_in_shards_or_is_refused(run):
    for first, second in pairs_of_features():
        line = f"{BASE} {FEATURES[first]} {FEATURES[second]}"
        whole = run(line)
        if reason := REFUSALS.get((first, second)):
            assert reason in whole.error, line
        elif whole.status:
            # These hold one type of number, and no text.
            assert second in ("npy", "binary") and second in whole.error, (line, whole.stderr)
        elif "last" in (first, second) and "--steps" not in line:
            assert "cannot divide the one row" in run(f"{line} --shard 1/2").error
        else:
            parts = [run(f"{line} --shard {part}/3 --threads {part}").stdout for part in (1, 2, 3)]
            assert b"".join(parts) == whole.stdout, line


@pytest.mark.parametrize(
    "shape",
    [
        "-n 3000 --steps 50 --until 'abs(x) > 4' --where 'z > 0'",
        "-n 3 --steps 70000 --until 'abs(x) > 99' --engine pcg64",
        "-n 5 --steps 70000 --last",
        "-n 9 --steps 3 --where 'run > 7' -f json",
    ],
)
def test_threads_and_shards_give_the_same_bytes(run, shape):
    line = f"table --seed 1 {shape} z=normal x='= lag(x, 0) + z'"
    whole = run(f"{line} --threads 1").text
    assert run(f"{line} --threads 3").text == whole
    assert "".join(run(f"{line} --shard {part}/4").text for part in range(1, 5)) == whole


def test_any_run_starts_at_once(run):
    line = "table --steps 3 --skip 1e17 --row-number i z=normal x='= lag(x, 0) + z' --keep run,i"
    assert run(line).text.split()[-1] == f"{10**17 + 1},{3 * 10**17 + 3}"


@pytest.mark.parametrize("shape", [{}, {"last": True}, {"until": "x > 1", "where": "z > 0"}])
def test_dask_makes_runs_in_parts(shape):
    table = rvgen.Table(WALK | {"gap": '= if(z > 0, "a", null)'}, steps=4, **shape)
    lazy = rvgen.dask.dataframe(table, 50, chunks=16, seed=1)
    assert lazy.npartitions == 4 and lazy.known_divisions == ("where" not in shape)
    frame, expected = lazy.compute(), table.sample(50, seed=1)
    np.testing.assert_array_equal(frame["top"], expected["top"])
    assert frame["gap"].isna().tolist() == (expected["z"] <= 0).tolist()
    assert "where" in shape or frame.index.tolist() == list(range(len(frame)))


def test_dask_sizes_its_chunks_by_their_bytes():
    assert rvgen.dask.array("uuid", 1e9).blocks[0].nbytes <= 128 << 20
    with pytest.raises(rvgen.ParameterError, match="Dask cannot make the table in parts"):
        rvgen.dask.dataframe(rvgen.Table({"x": "normal"}, where="x > 0"), 5)


@pytest.mark.parametrize("design", ["lhs", "sobol", "antithetic"])
def test_each_step_is_a_dimension_of_a_design(design):
    columns = {"a": "uniform --per-run", "x": "uniform --columns 2", "y": "uniform"}
    rows = rvgen.Table(columns, steps=3).sample(16, seed=1, design=design)
    wide = {"a": "uniform", "x": "uniform --columns 6", "y": "uniform --columns 3"}
    points = rvgen.Table(wide).sample(16, seed=1, design=design)
    np.testing.assert_array_equal(rows["a"][::3], points["a"])
    np.testing.assert_array_equal(rows["x1"][2::3], points["x5"])
    np.testing.assert_array_equal(rows["y"][1::3], points["y2"])


@pytest.mark.parametrize("design", [None, "lhs", "antithetic"])
def test_correlations_hold_within_runs_and_between_them(design):
    columns = {"a": "exp --per-run", "b": "uniform --per-run", "x": "uniform", "y": "exp"}
    pairs = {("a", "b"): 0.7, ("x", "y"): -0.5}
    rows = rvgen.Table(columns, steps=3, correlate=pairs).sample(4000, seed=1, design=design)
    for (first, second), wanted in [*pairs.items(), (("a", "x"), 0)]:
        assert stats.spearmanr(rows[first], rows[second])[0] == pytest.approx(wanted, abs=0.05)
    if design == "lhs":
        assert sorted((rows["x"][1::3] * 4000).astype(int)) == list(range(4000))


@pytest.mark.parametrize(
    "line, message",
    [
        ("--design sobol w='= cumsum(x)'", "give --steps"),
        ("--design lhs y='= x' w='= lag(w, 0) + y'", "give --steps"),
        ("--design antithetic --until 'x > 1'", "give --steps"),
        ("--design sobol --row-number i arm='= mod(i, 2)'", "column 'arm' reads i"),
        ("--design sobol --row-number i j='= i - 1' s='= cos(pi*j)'", "column 's' reads i"),
        ("--design sobol arm='= 1 - lag(arm, 0)'", "runs down the rows without chance"),
        ("--design antithetic --steps 2 --where 'mod(run, 2)'", "--where reads run"),
    ],
)
def test_a_design_warns_of_what_uses_the_order_of_its_points(run, line, message):
    assert message in run(f"table -n 8 x=normal {line}").stderr


@pytest.mark.parametrize(
    "line",
    [
        "--design sobol --steps 4 w='= cumsum(x) + step'",
        "--design sobol --row-number i y='normal --design none' w='= cumsum(y) + x'",
        "--design sobol --row-number i t='= 1000 + i' y='normal(t/9, 1)' z='= floor(y)'",
        "--design lhs --row-number i arm='= mod(i, 2)'",
        """--design sobol --row-number i name='= format("n{i}")' --where 'x > 0'""",
    ],
)
def test_a_sound_design_gets_no_warning(run, line):
    assert run(f"table -n 8 x=normal {line}").stderr == ""


def test_verbose_gives_the_share_that_is_kept(run):
    line = "table -v --row-number i x=normal --where 'mod(i, 4) == 0' -n"
    assert "where: kept 5 of 20 rows (25%)" in run(f"{line} 5").stderr
    assert "until: held in 1 of 2 runs (50%)" in run(f"{line} 2 --steps 3 --until 'i == 5'").stderr
    assert "where: kept 3 of 15 rows (20%)" in run(f"{line} 5 --steps 3").stderr


@pytest.mark.parametrize(
    "line, message",
    [
        ("-n 3 --last --until 'x > 9'", "never held, so --last writes row 3"),
        ("-n 3 --steps 3 --last --where 'step == 2'", "no row is left"),
        ("--model - Spend='= 1'", "the model's 'spend' stays as it is"),
    ],
)
def test_a_result_that_is_hardly_meant_gets_a_warning(run, line, message):
    result = run(f"table x=uniform {line}", stdin="spend = 2\n")
    assert result.text and message in result.stderr


def test_a_drawing_that_cannot_end_is_given_up(run, monkeypatch):
    monkeypatch.setattr(selection, "MAX_BARREN_ROWS", 10**5)
    assert "kept none of" in run("table x=uniform --where 'x > 1'").error
    assert "kept none of" in run("table -n 9 --row-number i x=exp --where 'i < 5' -o a").error
    assert "give -n as a cap" in run("table x=uniform --until 'x > 1' --last").error


def test_a_table_of_unknown_length_can_be_parquet(run):
    written = run("table --row-number i x=normal --until 'i == 4' -f parquet").stdout
    assert pd.read_parquet(io.BytesIO(written))["i"].tolist() == [1, 2, 3, 4]
    array = np.load(io.BytesIO(run("table -n 2 --steps 3 x=normal --keep x -f npy").stdout))
    assert len(array) == 6


@pytest.mark.parametrize(
    "line, message",
    [
        ("--steps 0", "--steps must be from 1"),
        ("--steps 2 step=normal", "--steps makes a column 'step'"),
        ("--steps 2 --row-number run", "--steps makes a column 'run'"),
        ("a='normal --per-run'", "--per-run needs --steps"),
        ("--steps 2 a='normal --mean x --per-run'", "'x' changes from step to step"),
        ("--steps 2 a='normal --mean step --per-run'", "'step' changes from step to step"),
        ("--steps 2 a='= cumsum(run) --per-run'", "cannot run down its steps"),
        ("--steps 2 a='exp --per-run' --correlate a,x=0.5", "cannot tie 'a'"),
        ("--steps 2 --correlate step,x=0.5", "which is not drawn"),
        ("--steps 2 -n 3 a='= log(2 - run)'", "column 'a': in run 2, where run = 2"),
        ("--steps 2000 --design sobol", "each step of each column is a dimension"),
        ("--steps 2^40 -n 2^40 --row-number i", "counts up to 2^63-1"),
        ("--steps 3 --where 'x > 0' -f npy", "npy"),
        ("--until 1", "--until: '1' is a constant"),
        ("--where '2 > 1'", "--where: '2 > 1' is a constant"),
        ("--until 'y > 0'", "--until: unknown name 'y' at character 1"),
        ("--where 'x = 1'", "compare with '=='"),
        ("s=uuid --where s", "is a label, not a condition"),
        ("--until 'log(x - 9) > 0'", "--until: in row 1"),
        ("--last -n inf", "--last needs an end"),
        ("--until 'x > 3' --shard 1/2", "needs a finite -n"),
        ("--where 'x > 0' --skip 1e12", "has to count the rows"),
        ("s='gamma(x, 2)'", "write gamma(shape=...)"),
        ("--keep x,x", "names 'x' twice"),
        ("--keep y", "--keep has no column 'y'"),
        ("--delimiter ';'", "how to read --from"),
    ],
)
def test_refusals(run, line, message):
    assert message in run(f"table x=normal {line}").error


def test_keep_orders_columns_and_parts_of_groups(run):
    line = "table --seed 1 -f jsonl a=normal g='exp --columns 3 --null 0.5' b=uniform"
    whole = json.loads(run(line).text)
    for keep, names in ("b,g3,a,g1", "b g3 a g1"), ("g --keep a --drop g2", "g1 g3 a"):
        kept = json.loads(run(f"{line} --keep {keep}").text)
        assert list(kept.items()) == [(name, whole[name]) for name in names.split()]


MODEL = """
--steps 4    # a comment
--until x > 1 --last
--correlate a,b=0.5
--correlate a,c=0.2
--row-number i
--drop c
a ~ normal
b ~ exp
c ~ uniform
x = lag(x, 0) + a*b
"""
TYPED = "--row-number i a=normal b=exp c=uniform x='= lag(x, 0) + a*b' --correlate a,c=0.2"


@pytest.mark.parametrize(
    "beside_model, typed",
    [
        ("", "--steps 4 --until 'x > 1' --last --correlate a,b=0.5 --drop c"),
        (
            "--steps 2 --no-last --until 'a > 0' --correlate b,a=-0.5 --keep c,x",
            "--steps 2 --until 'a > 0' --correlate a,b=-0.5 --keep c,x",
        ),
    ],
)
def test_a_model_has_options_which_the_command_line_overrides(run, beside_model, typed):
    line = "table -n 9 --seed 1"
    expected = run(f"{line} {TYPED} {typed}").text
    assert run(f"{line} --model - {beside_model}", stdin=MODEL).text == expected


def test_a_scenario_takes_the_place_of_a_models_column(run):
    Path("model").write_text(MODEL)
    expected = run("table -n 9 --seed 1 --model -", stdin=MODEL.replace("~ exp", "~ exp(rate=3)"))
    for line in "--model model b='exp(rate=3)'", "b='exp(rate=3)' --model model":
        assert run(f"table -n 9 --seed 1 {line}").text == expected.text
    table = rvgen.Table({**rvgen.read_model("model"), "b": rvgen.Exp(3)})
    written = [float(row.rpartition(",")[2]) for row in expected.text.split()[1:]]
    assert table.sample(9, seed=1)["x"].tolist() == written


@pytest.mark.parametrize(
    "line, message",
    [
        ("--seed 1", "line 2: a model takes only --correlate"),
        ("-n 5", "and not -n"),
        ("--steps", "--steps needs a value"),
        ("--steps many", "line 2: --steps: unknown name"),
        ("--steps 2 --steps 3", "--steps is given twice"),
        ("--last 1", "--last takes no value"),
        ("--design best", "choose from lhs"),
    ],
)
def test_a_bad_option_of_a_model_is_refused_with_its_line(run, line, message):
    assert message in run("table --model -", stdin=f"x ~ normal\n{line}\n").error


def test_an_option_without_its_dashes_gets_a_warning(run):
    result = run("table --model -", stdin="a ~ normal\nb ~ exp\ncorrelate a,b=0.9\n")
    assert result.text and "write --correlate a,b=0.9" in result.stderr
