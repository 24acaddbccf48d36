import random
from dataclasses import MISSING, fields
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from scipy import special

import rvgen
from rvgen.errors import ParameterError
from rvgen.formula.function import Formula
from rvgen.formula.numbers import parse_real
from rvgen.formula.operation import Composite, Primitive
from rvgen.formula.operations import FUNCTIONS as DECLARED
from rvgen.formula.operations import TABLE_FUNCTIONS
from rvgen.formula.rewriting import rewritten

X = np.array([-2.5, -1, -0.3, 0, 0.2, 0.5, 1, 2, 3.75])

FUNCTIONS = {
    name: getattr(np, name)
    for name in "exp log log2 log10 log1p expm1 sqrt abs sign floor ceil sin cos tan".split()  # noqa: SIM905
}
FUNCTIONS |= {"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "ln": np.log}
FUNCTIONS |= {"sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh, "erf": special.erf}
FUNCTIONS |= {"erfc": special.erfc, "gamma": special.gamma, "lgamma": special.gammaln}


def both_ways(text, x):
    formula = Formula(text)
    return formula(x), formula.in_extended_range(x)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions(name):
    with np.errstate(all="ignore"):
        expected = FUNCTIONS[name](X + 0.125)
    for values in both_ways(f"{name}(x + 1/8)", X):
        np.testing.assert_allclose(values, expected, rtol=1e-14)
    assert parse_real(f"{name}(0.7)") == pytest.approx(FUNCTIONS[name](0.7), rel=1e-14)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(X**2)),
        ("2x^2 - 3(x+1)", 2 * X**2 - 3 * (X + 1)),
        ("6x^2(1-x)^2", 6 * X**2 * (1 - X) ** 2),
        ("-x(1-x)(2+x) + 1", 1 - X * (1 - X) * (2 + X)),
        ("x^3exp(-x) + x^2 e^-x", (X**3 + X**2) * np.exp(-X)),
        ("2e^-x", 2 * np.exp(-X)),
        ("pow(2, x) - 1", 2**X - 1),
        ("1 - cos(x)", 1 - np.cos(X)),
        ("log(1 + x^2)", np.log(1 + X**2)),
        ("x^(6/2)", X**3),
        ("7", np.full(9, 7)),
        ("0 < x < 1", (X > 0) & (X < 1)),
        ("0 <= x <= 1", (X >= 0) & (X <= 1)),
        ("x == 1 or x < -1", (X == 1) | (X < -1)),
        ("not x > 0 and x != -1", (X <= 0) & (X != -1)),
        ("where(x, 1/x, 5)", 1 / np.where(X, X, 0.2)),
        ("min(x, 1, -x) + max(x, 0)", np.minimum(X, -X) + np.maximum(X, 0)),
        ("(x > 0) * sqrt(x) * (x < 3) / x", (X > 0) * (X < 3) / np.sqrt(np.maximum(X, 0.1))),
        ("1 / (x > -9) / 2", np.full(9, 0.5)),
        ("if(sqrt(x) > 1, 1, 0)", np.where(X < 0, np.nan, X > 1)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_grammar(text, expected):
    for values in both_ways(text, X):
        np.testing.assert_allclose(values, expected, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "x", "exact"),
    [
        ("x^200 * exp(-x) / gamma(201)", 210, lambda x: x**200 * mp.exp(-x) / mp.gamma(201)),
        ("exp(x) / (1 + exp(x))", 1e6, lambda x: 1),
        ("cosh(x) / sinh(-x)", 2000, lambda x: -1),
        ("log(exp(x) + x^2)", 1e200, lambda x: x),
        ("log(exp(-x^2) * exp(x^2/4)) / x", 1e200, lambda x: -0.75 * x),
        ("atan(x^-2) * erf(x^-3) * x^5", 1e200, lambda x: 2 / mp.sqrt(mp.pi)),
        ("sqrt(1 + x^2)", 1e200, lambda x: x),
        ("erfc(x) * exp(x^2)", 30, lambda x: mp.erfc(x) * mp.exp(x**2)),
        ("(-x)^301 / x^300", 1e5, lambda x: -x),
        ("(exp(x) - 1) / x", 1e-30, lambda x: 1),
        ("(1 - 2^x) / x", 1e-30, lambda x: -mp.log(2)),
        ("(1 - cos(x)) / x^2", 1e-200, lambda x: 0.5),
        ("log(1 + x^2) / x^2", 1e-200, lambda x: 1),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_no_digits_are_lost_on_the_way(text, x, exact):
    for values in both_ways(text, np.array([float(x)])):
        assert values[0] == pytest.approx(float(exact(mp.mpf(x))), rel=1e-11)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("exp(-y^2)", r"unknown name 'y' at character 6 of 'exp\(-y\^2\)'; the variable is x"),
        ("epx(x)", "did you mean 'exp'"),
        ("x 2", "character 3 .* to multiply"),
        ("1/x^2(1-x)", "ambiguous product"),
        ("e^2(1-x)", "ambiguous product"),
        ("1/(1+x)(2+x)", "ambiguous product"),
        ("e^-2x", "ambiguous product"),
        ("sin x", "needs brackets"),
        ("if(x, 1)", "takes 3 arguments, not 2"),
        ("x if x > 0 else 0", r"write if\(condition"),
        ("|x|", r"write abs\("),
        ("x.real", "unexpected '.'"),
        ("1e400 * x", "doubles cannot hold"),
    ],
)
def test_errors_point_at_the_place(text, message):
    with pytest.raises(ParameterError, match=message):
        Formula(text)


def test_nested_chains_of_comparisons_do_not_multiply_the_work():
    text = "0<(" * 25 + "x" + ")<2" * 25
    assert Formula(text)(np.array([1.0, 3.0])).tolist() == [1, 0]
    assert parse_real(text.replace("x", "1")) == 1


def random_formula(rng, depth):
    if depth == 0:
        return rng.choice(["x", "x", "x", f"({rng.uniform(-3, 3):.2f})"])
    a, b, c = (random_formula(rng, rng.randrange(depth)) for _ in range(3))
    operator = rng.choice(["+", "-", "*", "/", "<", ">=", "^"])
    exponent = rng.choice([2, 3, -1, -2, 0.5, -1.5, 12])
    forms = [f"{rng.choice(list(FUNCTIONS))}({a})", f"({a} {operator} {b})"] * 3
    return rng.choice([*forms, f"({a})^{exponent}", f"if({a} < {b}, {c}, {a})", f"max({a}, {b})"])


def test_enclosures_hold_every_value():
    rng = random.Random(5)
    low = np.array([rng.uniform(-4, 4) for _ in range(30)])
    high = low + np.array([10 ** rng.uniform(-3, 0.7) for _ in low])
    x = low + (high - low) * np.linspace(0.001, 0.999, 41)[:, None]
    known = 0
    for _ in range(600):
        formula = Formula(text := random_formula(rng, 4))
        values = formula.in_extended_range(x.ravel()).reshape(x.shape)
        with np.errstate(all="ignore"):
            least, greatest = formula.enclosure(low, high).ends.doubles()
            slack = 1e-9 * (1 + np.abs(values))
            assert not ((values < least - slack) | (values > greatest + slack)).any(), text
        known += np.isfinite([least, greatest]).all(axis=0).sum()
    assert known > 600 * 30 * 0.6


@pytest.mark.parametrize(
    "form",
    [
        "exp({0}) * ({1}) / e^(2*{0} - x)",
        "1/2 + erf({0})/2 - ({1})",
        "(1 - erf({0})) * (2 - erfc({1})) + (erfc(x) - 1)",
        "(1 + tanh({0})) / (3 - 3tanh(x)) + (cosh({1}) - 1)",
        "erf({0}) - erf({1}) + cos({0}) - cos(x) + 2cosh(x) - 2cosh({1})",
        "exp({0}) - exp({1}) + (not x > 0) * (1 + x/9999)^2000 + 0.9999^x",
    ],
)
def test_a_rewritten_formula_is_the_same_function(form):
    rng, x, compared = random.Random(2), X + 0.0123, 0
    for _ in range(40):
        text = form.format(*(f"(atan({random_formula(rng, 2)}))" for _ in range(2)))
        typed, other = Formula(text)(x), Formula(rewritten(text))(x)
        assert rewritten(text) != text
        known = np.isfinite(typed)
        np.testing.assert_allclose(other[known], typed[known], 1e-9, 1e-12, err_msg=text)
        compared += known.sum()
    assert compared > 100


def test_no_part_of_an_operations_record_can_be_left_out():
    for kind in Primitive, Composite:
        assert all(each.default is each.default_factory is MISSING for each in fields(kind))


@pytest.mark.parametrize("name", DECLARED)
def test_each_declared_functions_rules_agree_with_its_values(name):
    """A new function is checked here as soon as it is declared."""
    arguments = ["x", "2", "1 - x"][: len(DECLARED[name].arguments)]
    formula = Formula(f"{name}({', '.join(arguments)})")
    chance = np.random.default_rng(1)
    low = chance.uniform(-6, 6, 300)
    high = low + 10 ** chance.uniform(-3, 1, 300)
    least, greatest = formula.enclosure(low, high).ends.doubles()
    x = low + (high - low) * np.linspace(0.001, 0.999, 40)[:, None]
    values = formula(x.ravel()).reshape(x.shape)
    assert np.isfinite(values).sum() > 500
    slack = 1e-12 * np.abs(values)
    assert not ((values + slack < least) | (values - slack > greatest)).any()
    np.testing.assert_allclose(formula.in_extended_range(x.ravel()), values.ravel(), rtol=1e-14)


@pytest.mark.parametrize("name", TABLE_FUNCTIONS)
def test_the_manual_has_each_function(name):
    page = (Path(__file__).parents[2] / "docs/reference/formulas.md").read_text("utf-8")
    assert f"`{name}`" in page or f"`{name}(" in page


def test_a_wrong_number_of_arguments_gets_the_functions_help():
    with pytest.raises(ParameterError, match=r"mod\(a, b\) is the remainder of a / b"):
        Formula("mod(x)")


def test_round_and_mod_go_by_doubles_outside_a_table():
    """The manual's examples of their two meanings."""
    assert Formula("round(x, 2)")(np.array([2.675])) == 2.68
    assert Formula("mod(x, 0.1)")(np.array([1.0])) == 0
    columns = {"u": "uniform", "a": "= round(2.675 + 0*u, 2)", "b": "= mod(1 + 0*u, 0.1)"}
    rows = rvgen.Table(columns).sample(seed=1)
    assert (rows["a"], rows["b"]) == (round(2.675, 2), 1 % 0.1) == (2.67, 0.09999999999999995)
