"""A column that reads its own past gives what its steps give when written out as columns."""

import pickle
import random
import re
from datetime import date, timedelta

import numpy as np
import pytest

import rvgen
from rvgen.formula.operations import FUNCTIONS
from rvgen.tables import recurrence
from tests import reference

STEPS, RUNS = 4, 12
DRAWN = {"z": "normal", "u": "uniform", "n": "integer --low -3 --high 6"}
# The columns of the random models, each with its first value.
FIRST = {"x": "0.5", "k": "2", "s": '"a"', "d": '"2026-01-30"'}


class Writer:
    """Random formulas, in which <x> stands for the x of the step before, and [z] for this z."""

    def __init__(self, seed):
        self.pick = random.Random(seed).choice

    def fill(self, forms, depth):
        parts = {"X": self.double, "K": self.whole, "C": self.condition}
        return re.sub("[XKC]", lambda found: parts[found[0]](depth - 1), self.pick(forms))

    def double(self, depth):
        if depth <= 0:
            return self.pick(["<x>", "<x>", "[z]", "[u]", "(<k>/2)", "(0.7*[u])"])
        name = self.pick([name for name, each in FUNCTIONS.items() if len(each.arguments) == 1])
        forms = ["(X + X)", "(X - X)", "(X*X)", "(X/X)", "(X*K)", "X^2", "abs(X)^X", "(-X)"]
        forms += ["min(X, X)", "max(X, X)", "if(C, X, X)", "(C*X)", "mod(X, 0.3)", "round(X, 1)"]
        forms += [
            "(exp(X) - 1)",
            "(2^X - 1)",
            "log(1 + X^2)",
            "round(K/8, 2)",
            "round(X/0.01, -1)/7",
        ]
        return "(" + self.fill([*forms, *[f"({name}(X)/3)"] * 8], depth) + ")"

    def whole(self, depth):
        if depth <= 0:
            return self.pick(["<k>", "<k>", "[n]", "3"]) if self.pick([0, 1]) else "<k>"
        forms = ["(K + K)", "(K - K)", "(K*K)", "mod(K, 7)", "mod(K, -4)", "(K // 3)", "(X // 0.3)"]
        forms += ["abs(K)", "sign(K)", "floor(X)", "ceil(X)", "round(X)", "min(K, K)", "K^2", "C"]
        forms += ["if(C, K, K)", "mod(K*2^61 + 12345, 2^61 - 1) // 2^58", "mod((K + 9)^50, 11)"]
        return "(" + self.fill([*forms, "weekday(<d>)", "day(<d>)", "round(K*7, -1)"], depth) + ")"

    def condition(self, depth):
        forms = ["X < X", "X >= K", "K == K", "K != 2", '<s> == "b"', "0 < X <= 1"]
        return (
            "("
            + self.fill([*forms, *(["C and C", "C or K", "not C"] if depth > 0 else [])], depth)
            + ")"
        )

    def model(self):
        return {
            "x": self.fill(["X"], 4),
            "k": self.fill(["K"], 3),
            "s": self.fill(['if(C, "a", if(C, "b", <s>))', 'if(C, <s>, "b")'], 2),
            "d": self.fill(["<d> + mod(K, 40)", "max(<d>, <d> + sign(X))"], 2),
        }


def recurrence_of(model):
    def text(formula):
        formula = re.sub(r"<(\w)>", lambda found: f"lag({found[1]}, {FIRST[found[1]]})", formula)
        return "= " + re.sub(r"\[(\w)\]", r"\1", formula)

    return DRAWN | {name: text(formula) for name, formula in model.items()}


def written_out(model):
    """A group's row r has the values of the plain rows of run r. Nothing here is a constant."""
    columns = {name: f"{spec} --columns {STEPS}" for name, spec in DRAWN.items()}
    columns |= {"x0": "= 0.5 + 0*u1", "k0": "= 2 + 0*n1", "s0": '= if(u1 < 2, "a", "b")'}
    columns["d0"] = '= "2026-01-30" + 0*n1'
    for step in range(1, STEPS + 1):
        for name, formula in model.items():
            formula = re.sub(r"<(\w)>", rf"\g<1>{step - 1}", formula)
            columns[f"{name}{step}"] = "= " + re.sub(r"\[(\w)\]", rf"\g<1>{step}", formula)
    return columns


def sample_or_none(table, count, seed):
    try:
        return table.sample(count, seed=seed)
    except rvgen.SamplingError:
        return None


@pytest.mark.filterwarnings("ignore:no row has the label")
def test_random_recurrences_are_their_steps_written_out():
    compared = 0
    for seed in range(70):
        model = Writer(seed).model()
        runs = sample_or_none(rvgen.Table(recurrence_of(model), steps=STEPS), RUNS, seed)
        flat = sample_or_none(rvgen.Table(written_out(model)), RUNS, seed)
        assert (runs is None) == (flat is None), model
        for name in model if runs else ():
            expected = np.column_stack([flat[f"{name}{step + 1}"] for step in range(STEPS)])
            np.testing.assert_array_equal(runs[name], expected.ravel(), str(model), strict=True)
        compared += runs is not None
    assert compared > 30


BY_ROW = [
    "normal --mean {0}/2 --sd 1 + abs({0})/9",
    "normal --mean {0} --min 0 --max 3",
    "lognormal --mu log({0})/2",
    "lognormal --mean 1 + {0}/2 --sd 1",
    "uniform --low {0}/2 --high 1 + {0}",
    "exp --mean sqrt({0})",
    "gamma --shape 0.3 + {0}/2",
    "beta --a 0.2 + {0} --b 2",
    "pert --low 0 --mode {0} --high 2",
    "triangular --mode {0} --high 2",
    "weibull --shape 1 + {0}",
    "cauchy --loc atan({0})",
    "bernoulli -p 0.2 + {0}/2",
    "binomial --trials 90 + {0} -p 0.4",
    "poisson --mean 2 + 3*{0}",
    "integer --low -{0} --high 4 + abs({0})*2",
    "geometric -p 1/(1 + {0})",
    "negative-binomial --mean 1 + {0} --size 2",
    "discrete --values 0,1,5 --weights 1,{0},2",
    "sum --of 'integer --high 3' --terms {0}",
]


@pytest.mark.parametrize("spec", BY_ROW)
def test_a_draw_may_read_its_own_past(spec):
    """Given the values before, the same column is an ordinary one."""
    spec = spec.replace("--low -{0}", "--low -abs({0})")
    looped = rvgen.Table({"y": spec.format("lag(y, 1)")}, steps=6).sample(200, seed=3)
    before = np.where(looped["step"] == 1, 1, np.roll(looped["y"], 1))
    plain = rvgen.Table({"y": spec.format("before")}, source={"before": before}).sample(seed=3)
    np.testing.assert_array_equal(looped["y"], plain["y"])


def test_one_long_run_is_a_loop_in_python():
    rows = rvgen.Table({"z": "normal", "x": "= 0.9*lag(x, 0) + z"}).sample(140_000, seed=7)
    words, x, expected = reference.words(7, "z"), 0.0, []
    assert rows["z"][0] == reference.ziggurat(words, "NORMAL")
    for z in rows["z"].tolist():
        expected.append(x := 0.9 * x + z)
    assert rows["x"].tolist() == expected


@pytest.mark.parametrize(
    "formula, step",
    [
        (
            "mod(6364136223846793005*lag(y, 1) + 1, 2^63)",
            lambda y: (6364136223846793005 * y + 1) % 2**63,
        ),
        ("mod(lag(y, 1)^5 + 3, 2^61 - 1)", lambda y: (y**5 + 3) % (2**61 - 1)),
        ("round(lag(y, 1)*1.05 + 0.01, 2)", lambda y: round(y * 1.05 + 0.01, 2)),
        (
            "if(mod(lag(y, 1), 2), 3*lag(y, 1) + 5, lag(y, 1) // 2)",
            lambda y: 3 * y + 5 if y % 2 else y // 2,
        ),
    ],
)
def test_whole_numbers_and_roundings_are_pythons(formula, step):
    y, expected = 1, []
    for _ in range(400):
        expected.append(y := step(y))
    assert rvgen.Table({"y": f"= {formula}"}).sample(400)["y"].tolist() == expected


def test_lags_nest_and_mix_with_running_functions():
    columns = {
        "ahead": "= lag(2*later, -1)",
        "later": "= i^2",
        "fibonacci": "= lag(fibonacci, 1) + lag(lag(fibonacci, 0), 0)",
        "doubling": "= 1 + cumsum(lag(doubling, 0))",
        "tripling": "= 1 + 2*lag(cumsum(tripling), 0) + cummax(0*i)",
        "total": "= lag(total, i) + lag(i, 0)",
        "day": '= lag(day, "2026-01-01") + if(weekday(lag(day, "2026-01-01")) == 5, 3, 1)',
        "word": '= format("{before}ab")',
    }
    columns = {"before": '= lag(word, "")', **columns}
    rows = rvgen.Table(columns, row_number="i").sample(6)
    assert {name: rows[name].tolist() for name in list(columns)[1:]} == {
        "ahead": [-1, 2, 8, 18, 32, 50],
        "later": [1, 4, 9, 16, 25, 36],
        "fibonacci": [1, 1, 2, 3, 5, 8],
        "doubling": [1, 2, 4, 8, 16, 32],
        "tripling": [1, 3, 9, 27, 81, 243],
        "total": [1, 2, 4, 7, 11, 16],
        "day": [date(2026, 1, 1) + timedelta(days) for days in (1, 4, 5, 6, 7, 8)],
        "word": ["ab" * times for times in range(1, 7)],
    }


def test_labels_that_go_round_keep_their_meaning():
    columns = {"a": '= lag(b, "p")', "b": '= lag(c, "q")', "c": '= lag(a, "r")'}
    assert "".join(rvgen.Table(columns).sample(7)["a"]) == "pqrpqrp"


def test_a_group_may_be_in_a_cycle():
    columns = {"d": "normal --mean lag(m, 0) --sd 0 --columns 3", "m": "= sum(d) + 1"}
    assert rvgen.Table(columns, steps=3).sample(2, seed=1)["m"].tolist() == [1, 4, 13] * 2


def test_the_last_value_is_carried_over_gaps():
    columns = {"y": "= if(isnull(x), lag(y, null), x)", "sum": "= lag(sum, 0) + y"}
    rows = rvgen.Table(columns, source={"x": [np.nan, 2.5, np.nan, np.nan, 4]}).sample()
    np.testing.assert_equal(rows["y"], [np.nan, 2.5, 2.5, 2.5, 4])
    assert np.isnan(rows["sum"]).all()


def test_the_usual_rows_do_not_go_by_numpy(monkeypatch):
    steps, step = [], recurrence._Progress._step
    monkeypatch.setattr(recurrence._Progress, "_step", lambda *args: steps.append(step(*args)))
    columns = {
        "z": "normal",
        "s": 'discrete --values a,b --weights if(lag(s, "a") == "a", 9, 1),1',
        "x": "= round(lag(x, 100)*1.001 + if(lag(x, 0) > 0 and z > 0, log(z), 0), 2)",
        "k": "poisson --mean 1 + lag(k, 1)/2",
    }
    rvgen.Table(columns).sample(3000, seed=1)
    assert len(steps) == 3


def test_a_slow_recurrence_says_so(monkeypatch):
    monkeypatch.setattr(recurrence, "_STEPS_TO_WARN_OF", 5)
    with pytest.warns(rvgen.RvgenWarning, match="column 'x' is slow"):
        rvgen.Table({"x": "= erf(lag(x, 1))"}).sample(9)


def test_a_recurrence_can_be_sent_to_another_process():
    table = rvgen.Table({"k": "poisson --mean 1 + lag(k, 1)/2", "t": '= format("{k}")'}, steps=3)
    sent = pickle.loads(pickle.dumps(table))
    np.testing.assert_equal(sent.sample(4, seed=1), table.sample(4, seed=1))


@pytest.mark.parametrize(
    "line, message",
    [
        ("a='= b + lag(a, 0)' b='= a'", "a cycle with no lag in it, a -> b -> a, at character 1"),
        ("a='= lag(a, a)'", "a cycle with no lag in it, a -> a, at character 8"),
        ("""a='= if(lag(a, 0) > 0, "up", "down")'""", "a label beside a number at character 4"),
        ("""a='= lag(a, "2026-01-01") - "2026-01-01"'""", "lag gives values of one kind"),
        ("a='= lag(b, 0)' b='= 1/0'", "column 'b': division by zero"),
        ("g='normal --columns 2' a='= sum(lag(g, 0))'", "'g' is several columns"),
        ("-n 100 a='= 2*lag(a, 1)'", "in row 63: '2*lag(a, 1)' is a whole number beyond 2^63-1"),
        ("-n 20 a='= lag(a, 2.0)^2'", "in row 10: 'lag(a, 2.0)^2' is infinite"),
        ("-n 3 --steps 9 a='= sqrt(lag(a, 9) - run + 1)'", "in run 2, step 4, where run = 2:"),
        ("-n 3 --steps 99 k='poisson --mean 9*lag(k, 99)'", "run 1, step 17: --mean must be from"),
        ("""-n 999 p='= lag(s, "")' s='= format("{p}ab")'""", "row 501,"),
    ],
)
def test_a_bad_recurrence_is_refused(run, line, message):
    assert message in run(f"table --seed 1 {line}").error


def test_no_terms_are_drawn_past_the_end_of_a_run(monkeypatch):
    counts, step = [], recurrence._Progress._step
    monkeypatch.setattr(recurrence._Progress, "_step", lambda *args: counts.append(step(*args)))
    columns = {"k": "sum --of 'integer --low 2 --high 2' --terms lag(k, 1)"}
    rows = rvgen.Table(columns, steps=100, until="k > 9", last=True).sample(5, seed=1)
    assert rows["k"].tolist() == [16] * 5 and len(counts) == 4
