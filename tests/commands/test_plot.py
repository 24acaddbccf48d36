"""`rvgen plot`."""

import re
import sys
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from rich.cells import cell_len
from scipy import stats

import rvgen
from rvgen.analysis.axes import Axis
from rvgen.analysis.plots import make_panels

PLOTS = [
    "hist",
    "cdf",
    "cdf --exceed",
    "line",
    "mean",
    "lag",
    "qq --against normal",
    "scatter --column 1 --column 1",
]
LABELS = ["[red]a[/red]", "[/b]", "$\\frac{$", ":smile:", "_x"]


def lines_of(values):
    return "".join(f"{value}\n" for value in values)


NORMALS = lines_of(np.random.default_rng(1).normal(size=2000).tolist())


@pytest.fixture(autouse=True)
def _utf8_locale(monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "utf-8")


def panel_of(kind, values, **options):
    (panel,) = make_panels(kind, values, 20, **options)
    return panel


def counts_in(plot):
    found = re.findall(r"^ *(.*?) [│|].* ([\d,]+) +[\d.]+%$", plot, re.M)
    return {label: int(count.replace(",", "")) for label, count in found}


def test_a_heavy_tail_is_counted_apart():
    values = np.random.default_rng(1).standard_cauchy(10_000)
    found = panel_of("hist", values, against="cauchy")
    assert found.counts.max() < 3000
    assert found.counts.tolist() == np.histogram(values, found.edges)[0].tolist()
    assert found.before[0].size == np.count_nonzero(values < found.edges[0])
    assert found.after[0].size == np.count_nonzero(values > found.edges[-1])
    assert found.expected[0] == pytest.approx(10_000 * np.diff(stats.cauchy.cdf(found.edges)))
    (x, heights), half = found.curves[0], (found.edges[1] - found.edges[0]) / 2
    assert heights == pytest.approx(1e4 * (stats.cauchy.cdf(x + half) - stats.cauchy.cdf(x - half)))


def test_the_running_mean():
    values = np.random.default_rng(1).normal(size=50_000)
    (line,) = panel_of("mean", values).lines
    sizes = np.rint(10**line.x).astype(int)
    assert sizes[-1] == len(values)
    assert line.y == pytest.approx(np.cumsum(values)[sizes - 1] / sizes)


def test_pairs_at_a_lag_and_zoomed():
    values = np.array([0.0, 9, 4, 1, 10, 3])
    found = panel_of("lag", values, lag=2)
    assert (found.x.tolist(), found.y.tolist()) == ([0, 9, 4, 1], [4, 1, 10, 3])
    assert found.grid(2, 2).tolist() == [[2, 1], [1, 0]]
    found = panel_of("lag", values, zoom=5)
    assert (found.x.tolist(), found.y.tolist(), found.left_out) == ([0, 1], [9, 10], 3)


@pytest.mark.parametrize("bins", [None, 7])
@pytest.mark.parametrize("sigma", [1e-6, 2, 100])
def test_logarithmic_bins(run, sigma, bins):
    values = np.random.default_rng(1).lognormal(0, sigma, 2000)
    found = panel_of("hist", values, against=rvgen.Lognormal(sigma=sigma), log=True, bins=bins)
    ends = np.array([label.split(" to ") for label in found.labels], float)
    edges = np.append(ends[:, 0], ends[-1, 1])
    assert found.counts.tolist() == np.histogram(values, edges)[0].tolist()
    assert found.counts.sum() == 2000 and len(found.counts) == (bins or len(found.counts))
    assert np.diff(np.log(edges)) == pytest.approx(np.diff(np.log(edges)).mean(), rel=0.02)
    assert found.expected[0] == pytest.approx(2000 * np.diff(stats.lognorm.cdf(edges, sigma)))


def test_what_a_logarithmic_axis_cannot_show_is_counted(run):
    result = run("plot hist --log --bins 2", lines_of([-1, 0, 1, 5, 100]))
    assert counts_in(result.text) == {"0 or less": 2, "1 to  10": 2, "10 to 100": 1}
    assert "2 of 5 values" in result.stderr
    assert "there are none" in run("plot lag --log", lines_of([-1, 0, -2])).error
    assert "labels" in run("plot hist --log", lines_of("abab")).error


@pytest.mark.parametrize(("low", "high"), [(0.1, 0.4), (-0.5, 1), (-3, 4), (-320, 308)])
def test_logarithmic_ticks_stand_at_their_labels(low, high):
    places, labels = Axis("", low, high, True).ticks(6)
    assert 2 <= len(places) <= 8 and low <= places.min() and places.max() <= high
    assert places == pytest.approx(np.log10(np.array(labels, float)))


def test_a_power_law_is_straight_on_logarithmic_axes(run):
    given = "x,y\n" + lines_of(f"{2**k},{8**k}" for k in range(61))
    plot = run("plot scatter --log --ascii --height 14", given).text.splitlines()
    rows = [row[7:] for row in plot[1:-3]]
    assert plot[0] == "y against x, 61 pairs"
    assert [len(row) - len(row.lstrip()) for row in rows] == pytest.approx(range(18, -1, -2), abs=1)


def test_scatter_leaves_out_a_row_that_lacks_either_value(run):
    gappy, full = "x,y\n1,2\nNA,9\n3,\n5,7\n", "x,y\n1,2\n5,7\n"
    assert run("plot scatter", gappy).text == run("plot scatter", full).text


def test_scatter_keeps_rows_together():
    with pytest.warns(rvgen.RvgenWarning, match="1 of 3"):
        found = panel_of("scatter", {"x": [1, 0, 100], "y": [5, 6, 7]}, log_x=True)
    assert (found.x.tolist(), found.y.tolist(), found.left_out) == ([0, 2], [5, 7], 1)


@pytest.mark.parametrize("size", [1, 20, 100_000])
def test_quantiles_against_a_law(size):
    values = np.random.default_rng(1).standard_cauchy(size)
    found = panel_of("qq", values, against=rvgen.Gamma(shape=2))
    ranks = np.searchsorted(np.sort(values), found.y)
    assert found.x == pytest.approx(stats.gamma.ppf((ranks + 0.5) / size, 2))
    assert (ranks[0], ranks[-1]) == (0, size - 1) and min(size, 400) <= len(ranks) <= 800


def test_the_line_of_a_qq_plot_shows_only_where_the_values_leave_it(run):
    def line(values):
        plot = run("plot qq --against uniform --ascii --height 14", lines_of(values)).text
        return plot.partition("\n")[2].count("/")

    even = (np.arange(500) + 0.5) / 500
    assert line(even) <= 2 and line(even**3) >= 15


def test_whole_numbers_get_a_bar_each(run):
    plot = run("plot hist --ascii --width 40", lines_of([1, 1, 1, 1, 2, 2, 4])).text
    assert counts_in(plot) == {"1": 4, "2": 2, "3": 0, "4": 1}
    assert [line.count("#") for line in plot.splitlines()[1:]] == [27, 14, 0, 7]


def test_the_overlay_marks_what_is_expected(run):
    given = lines_of([0] * 30 + [1] * 10)
    rows = run("plot hist --against bernoulli --ascii --width 44", given).text.splitlines()[1:]
    assert [row.split("|")[1].index("o") for row in rows] == [20, 20]


def test_a_line_is_drawn_where_the_pairs_lie(run):
    plot = run("plot lag --ascii --height 14", lines_of(range(101))).text
    rows = [row[5:] for row in plot.splitlines()[1:-3]]
    assert [len(row) - len(row.lstrip()) for row in rows] == pytest.approx(range(18, -1, -2), abs=1)


def test_each_column_gets_a_plot(run):
    table = run("table -n 50 --seed 1 a=normal b='discrete --values x,y' c=exp -f csv").stdout

    def headings(line):
        return re.findall(r"^(\w): ", run(line, table).text, re.M)

    assert headings("plot hist") == ["a", "b", "c"]
    assert run("plot scatter", table).text.startswith("c against a, ")
    assert headings("plot mean") == ["a", "c"]
    assert headings("plot lag --column c --column 1") == ["c", "a"]


@pytest.mark.parametrize("plot", PLOTS)
@pytest.mark.parametrize("width", [30, 57, 200])
def test_it_fits_the_width(run, monkeypatch, plot, width):
    monkeypatch.setenv("COLUMNS", str(width))
    widest = max(map(cell_len, run(f"plot {plot}", NORMALS).text.splitlines()))
    assert min(width, 40) - 4 <= widest <= width


@pytest.mark.skipif("sys.platform == 'win32'", reason="A console there shows any character.")
@pytest.mark.parametrize("plot", PLOTS)
def test_ascii_is_the_fallback(run, monkeypatch, plot):
    line = f"plot {plot} --title Größe"
    assert not run(f"plot {plot}", NORMALS).text.isascii()
    asked = run(f"{line} --ascii", NORMALS).text
    monkeypatch.setattr("locale.getencoding", lambda: "ANSI_X3.4-1968")
    assert run(line, NORMALS).text == asked and asked.isascii()


def test_labels_are_text_in_the_terminal(run):
    plot = run("plot hist --title '[/b]'", lines_of([*LABELS, "a\x1b[2J"] * 2)).text
    assert plot.startswith("[/b]\n")
    assert counts_in(plot) == dict.fromkeys([*LABELS, "a\\x1b[2J"], 2)


def test_an_accent_typed_in_two_ways_is_one_label(run):
    given = lines_of(["Z\u00fcrich", "Zu\u0308rich", "Bern"] * 2)
    assert counts_in(run("plot hist", given).text) == {"Zürich": 4, "Bern": 2}
    assert run("test discrete --values Zürich,Bern", given).status == 0


def test_labels_are_text_in_a_picture(run, tmp_path):
    assert run("plot hist -o a.svg --title '$^$<&'", lines_of(LABELS * 2)).text == ""
    texts = {node.text for node in ElementTree.parse(tmp_path / "a.svg").iter()}
    assert texts >= {*LABELS, "$^$<&"}


@pytest.mark.parametrize(
    ("line", "name", "start"),
    [
        ("hist --against normal", "a.png", b"\x89PNG"),
        ("mean", "a.PDF", b"%PDF"),
        ("lag", "a.svg", b"<?xml"),
        ("qq --against exp --log -q", "a.svg", b"<?xml"),
    ],
)
def test_pictures_are_repeatable(run, tmp_path, line, name, start):
    drawn = []
    for _ in range(2):
        assert run(f"plot {line} -o {name}", NORMALS) == (0, b"", "")
        drawn.append((tmp_path / name).read_bytes())
    assert drawn[0].startswith(start) and drawn[0] == drawn[1]


def test_a_failure_leaves_the_old_picture(run, tmp_path):
    (tmp_path / "a.png").write_text("old")
    assert "line 2" in run("plot mean -o a.png", "1.5\ninf\n").error
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.png", "old")]


def test_the_hint_without_matplotlib(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    hint = run("plot hist -o a.png", NORMALS).error
    assert "pip install matplotlib" in hint and hint.count("\n") == 1
    assert sum(counts_in(run("plot hist", NORMALS).text).values()) == 2000


@pytest.mark.parametrize("plot", PLOTS)
@pytest.mark.parametrize(
    "values",
    [[0, 0], [7.5] * 3, [-1.7e308, 1.7e308], [5e-324, 1e-323], [1, 1 + 2**-52], [0, 2**64 - 1]],
    ids=str,
)
@pytest.mark.parametrize("scale", ["", "--log -q"])
def test_awkward_values(run, plot, values, scale):
    result = run(f"plot {plot} {scale}", lines_of(values))
    if scale and "logarithmic axis needs" in result.stderr:
        assert min(values) <= 0
        return
    assert result.stderr == "" and not re.search(r"\b(nan|inf)\b", result.text)
    if plot == "hist":
        assert sum(counts_in(result.text).values()) == len(values)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("hist -o a.jpg", ".png, .svg or .pdf"),
        ("hist --against nromal", "normal"),
        ("hist --against sphere", "vectors"),
        ("hist --bins 0", "--bins"),
        ("hist --width 5", "--width"),
        ("hist --min 2 --max 1", "--min"),
        ("hist --min 99", "leaves none"),
        ("lag --lag 2000", "2,001 values"),
        ("lag --zoom 0", "--zoom"),
        ("his", "hist"),
        ("hist --log --min 0", "--min must be above 0"),
        ("hist --log --min 99", "--min 99 leaves none"),
        ("scatter", "1 column of numbers"),
        ("scatter --column 1", "twice"),
        ("qq", "--against"),
        ("qq --against 'discrete --values a,b'", "no order"),
        ("qq --log --against 'normal --max 0'", "above 0"),
    ],
)
def test_refusals(run, line, message):
    assert message in run(f"plot {line}", NORMALS).error


def test_a_small_plot_has_enough_ticks_to_give_a_scale(run):
    shown = run("plot scatter --height 12 --ascii", stdin="x,y\n144,0\n194,10\n").text
    assert len(shown.splitlines()[-2].split()) >= 2


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("hist --bins 7 --title T", {"bins": 7, "title": "T"}),
        (
            "hist --column k --against 'poisson --mean 3'",
            {"columns": "k", "against": rvgen.Poisson(3)},
        ),
        ("mean --column 1 --against exp", {"columns": 1, "against": "exp"}),
        ("lag --column x --lag 2 --max 3", {"columns": ["x"], "lag": 2, "max": 3}),
        ("scatter --log-x", {"log_x": True}),
        (
            "cdf --column x --by tag --exceed --against exp --against normal --quantiles 0.5",
            {"columns": "x", "by": "tag", "exceed": True, "against": ["exp", "normal"]}
            | {"quantiles": 0.5},
        ),
        ("line --column k --x-label X --y-label Y", {"columns": 2, "x_label": "X", "y_label": "Y"}),
        ("explain --column x", {"columns": "x"}),
        ("qq --column x --against exp --log", {"columns": "x", "against": "exp", "log": True}),
    ],
)
@pytest.mark.filterwarnings("ignore::rvgen.RvgenWarning")
def test_python_draws_the_commands_picture(run, tmp_path, line, options):
    table = rvgen.Table({"x": "exp", "k": "poisson --mean 3", "tag": "discrete --values a,b"})
    columns = table.sample(60, seed=1)
    columns["x"] = np.ma.masked_array(columns["x"], np.arange(60) == 5)
    rows = zip(*(each.tolist() for each in columns.values()), strict=True)
    text = "x,k,tag\n" + "".join(f"{x or 'NA'},{k},{tag}\n" for x, k, tag in rows)
    assert run(f"plot {line} -o command.svg", text).status == 0
    rvgen.plot(line.split()[0], columns, tmp_path / "python.svg", **options)
    assert (tmp_path / "python.svg").read_bytes() == (tmp_path / "command.svg").read_bytes()


@pytest.mark.parametrize(
    ("kind", "values", "options", "message"),
    [
        ("pie", [1], {}, "'pie' is unknown"),
        ("hist", [1], {"zoom": 2}, "takes no keyword 'zoom'"),
        ("hist", [None], {}, "no values"),
        ("hist", [1], {"min": "a"}, "finite number"),
        ("mean", ["a"], {}, "must hold numbers"),
        ("scatter", {"x": [1, 2], "y": [1]}, {}, "one length"),
        ("qq", [1, 2], {}, "needs --against"),
    ],
)
def test_python_refuses_what_it_cannot_draw(tmp_path, kind, values, options, message):
    with pytest.raises((rvgen.RvgenError, TypeError), match=message):
        rvgen.plot(kind, values, tmp_path / "x.svg", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("mean", [0, 10])
def test_a_line_that_is_off_the_plot_is_said_to_be(run, mean):
    given = run(f"sample normal --mean {mean} -n 100 --seed 1").stdout
    assert ("off the plot" in run("plot qq --against normal", given).text) == bool(mean)


TABLE = "g,x,y\n" + lines_of(
    f"{'ab'[at % 2]},{x:.3f},{x * y:.3f}"
    for at, (x, y) in enumerate(np.random.default_rng(1).lognormal(size=(200, 2)))
)
KINDS = {
    "hist": "--column x",
    "cdf": "--column x",
    "qq": "--column x --against exp",
    "line": "--column x --column y",
    "mean": "--column x",
    "lag": "--column x",
    "scatter": "--column x --column y",
    "explain": "--column x",
}
OPTIONS = [
    "--by g",
    "--against normal",
    "--quantiles 0.5",
    "--bins 3",
    "--exceed",
    "--log",
    "--log-x",
    "--log-y",
    "--min 0.7",
    "--max 1.5",
    "--lag 2",
    "--zoom 2",
    "--title T",
    "--x-label X",
    "--y-label Y",
    "--height 8",
    "--ascii",
]


@pytest.mark.parametrize("kind", KINDS)
def test_each_option_acts_beside_each_other_or_is_refused_with_a_reason(run, kind):
    def drawn(*options):
        return run(f"plot {kind} {KINDS[kind]} --width 50 {' '.join(options)}", TABLE)

    alone = {option: drawn(option) for option in OPTIONS}
    taken = [option for option, result in alone.items() if result.status == 0]
    for option in set(OPTIONS) - set(taken):
        assert re.search(f"takes no {option.split()[0]}, (which|since) ", alone[option].error)
    plain = drawn().text
    assert [option for option in taken if alone[option].text == plain] == []
    # The words and the size of a plot have no bearing on what it holds.
    for pair in combinations([each for each in taken if each in OPTIONS[:12]], 2):
        is_implied = pair[0] == "--log" and pair[1].startswith("--log-")
        assert is_implied or drawn(*pair).text not in [alone[each].text for each in pair], pair


def test_with_no_kind_it_is_a_histogram(run, tmp_path):
    (tmp_path / "values").write_text(NORMALS)
    wanted = run("plot hist", NORMALS).text
    assert run("plot", NORMALS).text == run("plot values").text == wanted
    assert run("plot --title mean values").text == f"mean\n{wanted}"
    assert "no such file" in run("plot gone.csv").error


def test_lists_of_quantiles_add_up_and_point_at_their_bars(run):
    plot = run("plot --quantiles 0.25 --quantiles 75% --ascii", lines_of([1, 2, 3, 4, 5])).text
    assert "25% at 2, 75% at 4" in plot
    assert re.findall(r"^(\d) .* < (.*)", plot, re.M) == [("2", "25%"), ("4", "75%")]


def test_lines_are_told_apart_without_colour(run):
    given = "run,x\n" + lines_of(f"{run},{run}" for run in (1, 2) for _ in range(9))
    plot = run("plot line --by run --ascii --height 9", given).text.splitlines()
    assert set(plot[1].partition("+")[2]) == {"x"} and set(plot[5].partition("+")[2]) == {"*"}
    assert plot[-1] == "* run = 1   x run = 2"


@pytest.mark.parametrize("kind", KINDS)
def test_captions_and_groups_are_text(run, tmp_path, kind):
    words, given = "_$^$[/b]\x1b[2J", TABLE.replace("a,", "$\\frac{\x1b[2J,")
    line = ["plot", kind, *KINDS[kind].split(), "--by", "g"]
    line += ["--title", f"{words}T", "--x-label", f"{words}X", "--y-label", f"{words}Y"]
    outputs = [run(line, given).text]
    if kind in ("cdf", "explain"):
        assert run([*line, "-o", "a.svg"], given).status == 0
        outputs.append(" ".join(ElementTree.parse(tmp_path / "a.svg").getroot().itertext()))
    for output in outputs:
        assert "\x1b" not in output and "g = $\\frac{\\x1b[2J" in output
        assert all(f"_$^$[/b]\\x1b[2J{end}" in output for end in "TXY")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cdf --column g", "ISO 8601"),
        ("hist --column g --quantiles 0.5", "has labels"),
        ("hist --quantiles 95", "give 0.95"),
        ("cdf --against 'discrete --values a,b'", "no order"),
        ("hist --against exp --against 'discrete --values a,b'", "all be of labels"),
        ("hist" + " --against exp" * 7, "6 times"),
        ("hist --by x", "limit is 36"),
        ("hist --by g --by x --by y", "no column to plot"),
        ("hist --by h", "--by"),
        ("explain", "--column"),
        ("explain --column g", "has labels"),
    ],
)
def test_refusals_of_a_table(run, line, message):
    assert message in run(f"plot {line}", TABLE).error
