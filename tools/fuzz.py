"""Coverage-guided fuzzing of the parsers: python tools/fuzz.py TARGET SECONDS.

It needs the `fuzz` extra and Linux, and runs for so many seconds of CPU time. Each kind of finding
is printed with the shortest input that showed it, and makes the exit status 1.

Code that Atheris has instrumented leaks the arrays of refused formulas, so give `formulas` several
runs of 20 seconds.
"""

import csv
import gzip
import io
import json
import math
import os
import re
import resource
import shutil
import signal
import sys
import tempfile
import time
import traceback
import warnings
from contextlib import suppress
from datetime import datetime
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["rvgen"], enable_loader_override=False):
    import rvgen
    from rvgen.analysis.summaries import summary
    from rvgen.cli import cli
    from rvgen.columns import OPEN_TEXT, Column, Labels
    from rvgen.commands.hints.rewriting import Hints
    from rvgen.distributions.supplied.custom import Custom
    from rvgen.distributions.supplied.discrete import Discrete
    from rvgen.engines.seeds import resolve_seed
    from rvgen.errors import RvgenError, RvgenWarning
    from rvgen.formula import numbers
    from rvgen.formula.dates import parse_datetime
    from rvgen.formula.function import Formula
    from rvgen.input import Dialect, Expected, digits, notation, read_table, source, stream_numbers
    from rvgen.input.data_file import DataFile
    from rvgen.input.grid import Grid
    from rvgen.input.json_text import open_json  # noqa: F401
    from rvgen.input.matrix import read_square
    from rvgen.input.splitter import RULE, Splitter
    from rvgen.output.fields import Renderer
    from rvgen.output.template import parse_template
    from rvgen.shuffling import cells, columns, files, reading, weights  # noqa: F401
    from rvgen.shuffling.record_format import RecordFormat

    TIMELINES = (rvgen.Date, rvgen.Time, rvgen.Datetime)
    rvgen.String, rvgen.Arrivals, rvgen.Table, rvgen.read_model  # noqa: B018
    from rvgen.tables import dependent  # noqa: F401
    from rvgen.tables.source import InputTable  # noqa: F401

SLOW_SECONDS = 5
MEMORY_BYTES = 3 << 30
FUNCTIONS = """exp log log2 log10 log1p expm1 sqrt abs sign floor ceil sin cos tan asin acos atan
    sinh cosh tanh erf erfc gamma lgamma""".split()  # noqa: SIM905
OPERATORS = ["+", "-", "*", "/", "^", "*", "+", "<", ">=", "==", "and", "or"]
LEAVES = [*"xxxxx0123e", "0.5", "-1", "pi", "1e-9", "1e6", "1e300", "1e-300", "5e-324", "1.7e308"]
ENDS = [None, None, None, 0, 1, -1, 0.5, 10, 1e-300, 5e-324, 1e15, 1e308, -1e308]
X = np.array([-1e308, -700, -2.5, -1, -5e-324, 0, 1e-300, 0.5, 1, 3, 171.7, 1e17, 1.7e308])
U = np.array([2.0**-53, 1e-9, *np.arange(1, 64) / 64, 1 - 1e-9, 1 - 2.0**-53])


def attempt(function, *arguments, **options):
    """The result, or None for a refusal."""
    with suppress(RvgenError):
        return function(*arguments, **options)


def pick(data, choices):
    return choices[data.ConsumeIntInRange(0, len(choices) - 1)]


def check_cells(raw):
    """The reader's parser of many numbers at a time agrees with float and Fraction."""
    text = raw.replace(b" ", b"\0") + b"\0"
    cells, values = text.split(b"\0")[:-1], digits.plain_floats(text)
    for cell, value in zip(cells, values.tolist(), strict=True):
        assert math.isnan(value) or repr(value) == repr(float(notation.plain(cell.decode(), ".")))
    if np.isfinite(values).all() and b"%" not in text:
        with suppress(digits.TooLong):
            tops, bottom = digits.over_one_denominator(*digits.to_decimals(text))
            assert [Fraction(int(top), bottom) for top in tops] == [
                Fraction(c.decode()) for c in cells
            ]


def fuzz_numbers(raw, note):
    text = note(raw.decode(errors="surrogateescape"))
    check_cells(raw)
    real, exact = attempt(numbers.parse_real, text), attempt(numbers.parse_exact, text)
    whole, size = attempt(numbers.parse_whole, text), attempt(numbers.parse_size, text)
    count, seed = attempt(numbers.parse_count, text, True), attempt(resolve_seed, text)
    assert real is None or (math.isfinite(real) and real == float(exact))
    assert attempt(numbers.parse_real, text, True) in (real, math.inf, -math.inf)
    assert whole is None or (whole == exact and str(whole))
    assert count is None or (count >= 0 and whole in (None, count))
    assert size is None or size >= 1
    assert seed in (None, text) or seed == whole >= 0
    try:
        literal = float(text.encode("ascii"))
    except ValueError:
        return
    assert real == literal if 0 < abs(literal) < math.inf else real in (None, 0)
    assert exact is None or exact == Fraction(text)


def fuzz_dates(raw, note):
    """Lines that are the ends, the step, the pattern and an alphabet."""
    text = note(raw.decode(errors="surrogateescape"))
    low, high, step, pattern, alphabet = [*text.split("\n"), *[""] * 4][:5]
    if (ours := attempt(parse_datetime, low)) and re.fullmatch(r"[-\d]{10}T[\d:+]+", low):
        with suppress(ValueError):
            assert ours == datetime.fromisoformat(low)
    made = [attempt(kind, low, high, step or None, pattern or None) for kind in TIMELINES]
    if len(alphabet) < 40 and max(alphabet, default="") < "\u3000" and "\\U" not in alphabet:
        made.append(attempt(rvgen.String, 3, alphabet))
    for each in filter(None, made):
        assert rvgen.parse(str(each)) == each
        rvgen.write(each, "out", 4, format="csv", raw_labels=True, seed=1)
        cells = [row[0] for row in csv.reader(io.StringIO(Path("out").read_bytes().decode(), ""))]
        rvgen.write(each, "out", 4, format="jsonl", seed=1)
        rows = Path("out").read_bytes().splitlines()
        assert cells[1:] == [json.loads(row)["value"] for row in rows]


def fuzz_templates(raw, note):
    """Whatever rvgen takes, it writes as Python's format does."""
    text = note(raw.decode(errors="surrogateescape"))
    attempt(parse_template, text, escapes=True)
    template = attempt(parse_template, text)
    words = ["", "-é😀", "a" * 40]
    values = {"x": X[[0, 2, 10]].tolist(), "i": [-(2**63), 0, 255], "s": words, "t": words}
    if template is None or not set(template.names) <= set(values):
        return
    blocks = {"x": np.array(values["x"]), "i": np.array(values["i"]), "s": np.arange(3)}
    blocks["t"] = np.strings.encode(words)
    bound = {
        "x": [Column("x", "float64")],
        "i": [Column("i", "int64")],
        "s": [Column("s", "int64", Labels(words))],
        "t": [Column("t", "S", form=OPEN_TEXT)],
    }
    if renderer := attempt(Renderer, template, bound):
        for row, ours in enumerate(renderer.render(blocks, 3).tolist()):
            theirs = text.format(**{name: each[row] for name, each in values.items()})
            assert ours == theirs.encode(errors="surrogateescape")


def fuzz_models(raw, note):
    """A model file, and so specs, nested specs and formulas of several columns."""
    Path("model").write_bytes(note(raw))
    table = (columns := attempt(rvgen.read_model, "model")) and attempt(rvgen.Table, columns)
    if table and len(table.names) < 100:
        for values in (attempt(table.sample, 5, seed=1, threads=1) or {}).values():
            assert len(values) == 5 and (values.dtype.kind != "f" or np.isfinite(values).all())


def fuzz_lines(raw, note):
    """A mistyped command line, the units of arrivals, and the shares of a split."""
    words = note(raw.decode(errors="surrogateescape").replace("\0", "").split(" "))
    Hints(cli).advice(words)
    attempt(rvgen.Arrivals, words[0], until=words[-1])
    if parts := attempt(rvgen.split, range(20), words[:4], seed=1):
        assert sorted(item for part in parts for item in part) == list(range(20))


def fuzz_calls(raw, note):
    """A call is refused, or is the spec with options that it is written back as."""
    text = note(raw.decode(errors="surrogateescape").replace("\0", ""))
    if "file" in text:
        return
    if distribution := attempt(rvgen.parse, text):
        assert str(rvgen.parse(str(distribution))) == str(distribution)
    if table := attempt(rvgen.Table, {"k": "poisson(2)", "x": text}):
        attempt(table.sample, 3, seed=1)


def fuzz_formulas(raw, note):
    if raw[:1] == b"\xff":
        return fuzz_custom(atheris.FuzzedDataProvider(raw[1:]), note)
    if formula := attempt(Formula, note(raw.decode(errors="surrogateescape"))):
        assert formula(X).shape == formula.in_extended_range(X).shape == X.shape
        assert formula.enclosure(X[:-1], X[1:]).irregular.shape == X[1:].shape
    return None


def grow(data, depth):
    """A formula from the grammar."""
    shapes = ["{f}({a})", "({a} {o} {b})", "({a} {o} {b})", "if({a} < {b}, {c}, 0)", "-{a}"]
    shape = pick(data, [None, None, *shapes, "max({a}, {b})", "exp(-({a})^2)"])
    if not (depth and shape):
        return pick(data, LEAVES)
    parts = {name: grow(data, depth - 1) for name in "abc" if f"{{{name}}}" in shape}
    return shape.format(f=pick(data, FUNCTIONS), o=pick(data, OPERATORS), **parts)


def fuzz_custom(data, note):
    kind, low, high = pick(data, ["pdf", "cdf", "quantile"]), pick(data, ENDS), pick(data, ENDS)
    # Few formulas are distributions without some help.
    frames = {
        "pdf": ["abs({})", "abs({}) * exp(-x^2)"],
        "cdf": ["max(0, min(1, {}))", "1/(1 + exp(-({})))"],
        "quantile": ["x + {}"],
    }
    text = pick(data, ["{}", *frames[kind]]).format(grow(data, 4))
    if kind == "quantile":
        text = text.replace("x", "u").replace("eup", "exp").replace("mau", "max")
    custom = attempt(Custom, **note({kind: text, "min": low, "max": high}))
    if custom and attempt(custom.sample, 20, seed=1) is not None:
        x = custom.inversion(U.copy())
        assert np.isfinite(x).all()
        assert (low is None or x.min() >= low) and (high is None or x.max() <= high)
        assert kind == "quantile" or (x[:-1] <= x[1:]).all()


def fuzz_tables(raw, note):
    data = atheris.FuzzedDataProvider(raw)
    source.CHUNK_BYTES = pick(data, [1 << 18, 1 << 18, 9, 40])
    options = {
        "delimiter": pick(data, [None] * 6 + [",", ";", " ", "\t", "", ".", "-", "\\", "#"]),
        "decimal": pick(data, [None] * 4 + [".", ","]),
        "header": pick(data, [None, None, True, False]),
        "skip_lines": pick(data, [None] * 7 + [1]),
        "na": pick(data, [None] * 7 + ["1,a"]),
        "encoding": pick(data, [None] * 12 + ["utf-16", "cp1251", "utf-7"]),
    }
    expected = Expected(pick(data, [(), (), ("a",), (2,)]), pick(data, [(), (), {"a", "1"}]))
    Path("t").write_bytes(content := data.ConsumeBytes(len(raw)))
    note((content, options, expected, source.CHUNK_BYTES))
    with suppress(RvgenError):
        for values, where in stream_numbers("t", Dialect(**options)):
            assert len(values) and np.isfinite(values).all() and where(len(values) - 1)
    if table := attempt(read_table, "t", Dialect(**options), expected):
        attempt(table.find, "a", "--column")
        for chosen in {"weight_column": 2}, {}:
            if listed := attempt(Discrete, file="t", dialect=Dialect(**options), **chosen):
                assert math.isclose(listed.probabilities().sum(), 1)
        assert table.rows > 0
        for index in range(min(table.width, 4)):
            check_column(table, index)
        attempt(read_square, "t", Dialect(**options), 9)
        attempt(summary, DataFile("t", dialect=Dialect(**options)))


def check_column(table, index):
    table.where(table.rows - 1, index)
    table.looks_numeric(index)
    labels, (codes, texts) = table.labels(index), table.codes(index)
    assert len(labels) == table.rows and labels == [texts[code] for code in codes]
    table = attempt(table.complete, [index])
    if not (table and table.rows) or (values := attempt(table.numbers, index)) is None:
        return
    assert np.isfinite(values).all()
    attempt(table.decimals, index)
    if not table.is_binary(index) and (exact := attempt(table.exact, index)):
        tops, bottom = digits.over_one_denominator(*exact)
        ratios = [Fraction(int(top), bottom) for top in tops]
        assert list(map(float, ratios)) == values.tolist()
        whole = attempt(table.integers, index)
        assert whole is None or whole.tolist() == ratios


def fuzz_csv(raw, note):
    """What the csv module wrote comes back, unless a warning or an error says otherwise."""
    data = atheris.FuzzedDataProvider(raw)
    source.CHUNK_BYTES = pick(data, [1 << 18, 1 << 18, 9, 40])
    delimiter, width = pick(data, ",;\t|"), pick(data, [2, 3, 1])
    quoting = pick(data, [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    text = data.ConsumeBytes(4096).decode(errors="ignore").replace("\ufeff", "")
    cells = [cell.replace("\r", "").strip() for cell in text.split("/")]
    names = ["a", "b", "c"][:width]
    rows = list(zip(*[filter(None, cells)] * width, strict=False))
    with open("t", "w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=delimiter, quoting=quoting).writerows([names, *rows])
    note((Path("t").read_bytes(), delimiter, source.CHUNK_BYTES))
    with warnings.catch_warnings(), suppress(RvgenWarning):
        warnings.simplefilter("error", RvgenWarning)
        if table := attempt(read_table, "t", Dialect(delimiter=delimiter, header=True)):
            assert table.names == names
            assert list(zip(*map(table.labels, range(width)), strict=True)) == rows


def fuzz_own_rows(raw, note):
    """`--from` gives the same bytes in any chunks, and CSV and JSON have the same cells."""
    data = atheris.FuzzedDataProvider(raw)
    formula = pick(
        data, ["= 1", "= 1", "= a", "= b + 1", "= c1/1", '= format("{a}")', "= lag(b, 0)"]
    )
    options = {
        "delimiter": pick(data, [None, None, ",", ";", " ", "none"]),
        "input_header": pick(data, [None, True, False]),
        "na": pick(data, [None, None, None, "1,a"]),
    }
    Path("t").write_bytes(content := data.ConsumeBytes(len(raw)))
    note((content, formula, options))

    def written(format, chunk_bytes):
        source.CHUNK_BYTES = chunk_bytes
        with suppress(RvgenError):
            table = rvgen.Table({"new": formula}, source="t", **options)
            rvgen.write(table, "out", None, format=format, raw_labels=True, threads=1)
            table.sample(threads=1)
            return Path("out").read_bytes().decode(errors="surrogateescape")
        return None

    text, objects = written("csv", 1 << 18), written("jsonl", 1 << 18)
    in_pieces = written("csv", 9)
    assert None in (text, in_pieces) or text == in_pieces
    if text and objects is not None:
        rows = list(csv.reader(io.StringIO(text, "")))[1:]
        lines = objects.split("\n")[:-1]
        for row, line in zip(rows, lines, strict=True):
            values = json.loads(line, parse_int=str, parse_float=str).values()
            pairs = zip(row, values, strict=True)
            assert all(cell == value for cell, value in pairs if isinstance(value, str))


def rows_and_errors(blocks, width):
    found = []
    try:
        for block in blocks:
            if not isinstance(block, Grid):
                block = Grid.of_cells(block.data, width, block.lines)
            columns = [block.cells(index) for index in range(width)]
            for index, column in enumerate(columns):
                check_plain_numbers(column, block.numbers(index, ".").values)
            found += zip(block.lines, *(each.split(b"\0")[:-1] for each in columns), strict=True)
    except RvgenError as error:
        found.append(str(error))
    return found


def check_plain_numbers(cells, values):
    for cell, value in zip(cells.split(b"\0")[:-1], values.tolist(), strict=True):
        assert math.isnan(value) or repr(value) == repr(float(cell))


def fuzz_grids(raw, note):
    """Splitting in place gives what the careful splitter does, in any chunks."""
    data = atheris.FuzzedDataProvider(raw)
    rules = pick(data, [",", ",", "\t", " ", "", "."]), data.ConsumeBool(), data.ConsumeBool()
    trims, width, step = pick(data, range(3)), pick(data, [2, 1, 3]), pick(data, [99, 1, 3])
    shape = width, pick(data, [0, 1]), pick(data, [0, 4]), data.ConsumeBool()
    text = data.ConsumeBytes(len(raw)).decode(errors="ignore").replace("\0", "").encode()
    note((text, rules, trims, shape, step))
    lines = [line + b"\n" for line in text.split(b"\n")]
    whole = iter([source.Chunk(1, b"".join(lines))])
    starts = range(0, len(lines), step)
    chunks = (source.Chunk(1 + at, b"".join(lines[at : at + step])) for at in starts)
    careful, quick = (Splitter("t", *rules, trims=trims) for _ in range(2))
    expected = rows_and_errors(careful.blocks(whole, *shape), width)
    assert rows_and_errors(quick.grids(chunks, *shape, threads=1), width) == expected
    assert quick.skipped == careful.skipped


def split_file(content, layout):
    """What `shuffle` makes of a file: all that it would write, in input order, and the weights."""
    Path("t").write_bytes(content)
    reader, records, values = files.Files(layout, False, 1 << 20), [], []
    for batch in reader.batches(["t"], bool):
        text = batch.text.data.tobytes()
        records += [text[start:end] for start, end in pairwise(batch.text.offsets)]
        values += batch.weights.tolist()
    return [reader.top, *records], values


def csv_rows(text, delimiter, strict=False):
    lines = io.StringIO(text, newline="\n")
    return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict))


def fuzz_records(raw, note):
    """No byte is lost, and `shuffle` ends a record where the csv module does, in any encoding."""
    data = atheris.FuzzedDataProvider(raw)
    reading.CHUNK_BYTES = files.HEAD_BYTES = pick(data, [1 << 16, 36, 52])
    cells.HEAD_BYTES = files.HEAD_BYTES - 1
    encoding = pick(data, [None, "utf-8", "utf-8", "utf-16-le", "utf-16-be", "utf-32-le"])
    delimiter, column = pick(data, ",;\t|"), pick(data, [None, "1", "b"])
    flags = [data.ConsumeBool() for _ in range(3)]
    content = data.ConsumeBytes(len(raw))
    if encoding is None:
        content, layout = note((content, RecordFormat(*flags, column)))
        if split := attempt(split_file, content, layout):
            assert len(whole := b"".join(split[0])) <= len(content) + 8
            assert whole.startswith(content) or not split[0][1:]
        return
    text = re.sub("\r(?!\n)", "", f"a{delimiter}b\n{content.decode(errors='ignore')}")
    layout = RecordFormat(False, True, True, column, Dialect(delimiter=delimiter, decimal="."))
    note((text, encoding, layout, reading.CHUNK_BYTES))
    if not (split := attempt(split_file, f"\ufeff{text}".encode(encoding), layout)):
        with suppress(csv.Error):
            assert not csv_rows(text, delimiter, strict=True) or column
        return
    top = split[0][0].decode(encoding)
    rows, kept = csv_rows(text, delimiter), csv_rows(top, delimiter)
    # A rule or units may stay under the header. It may also be a title, above a wider row of names.
    last = top.removesuffix("\n").rpartition("\n")[2].strip()
    are_units = column and any(kept[-1]) and not any(map(notation.is_number, kept[-1][:2]))
    has_second = len(kept) > 1 and bool(RULE.match(last) or are_units)
    is_titled = any(len(row) > 2 and any(map(notation.is_word, row)) for row in kept[-2:])
    rows = rows[len(kept) if is_titled and column != "b" else 1 + has_second :]
    assert [csv_rows(each.decode(encoding), delimiter) for each in split[0][1:]] == [
        [row] for row in rows
    ]
    for row, weight in zip(rows, split[1], strict=bool(column)):
        cell = "".join(row[column == "b" :][:1]).strip()
        if plain := notation.plain(cell, "."):
            assert weight == float(plain) or (not weight and row[0].strip().startswith(("#", "`")))


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


WORDS = [*FUNCTIONS, *OPERATORS, *LEAVES, "if(", "min(", "not ", "0x", "inf", "1e3999", "9" * 19]
TABLE_WORDS = ["total", "sep=;\n", "# ", '""', "\r\n", "1,5", "1e308", "e-400", "9" * 19, "%", "NA"]
TABLES = [
    b'a,b\n"x, y",1.5\nz,2e3\nw,7\nTotal,2008.5\n',
    b"title\n\na;b\n1.234,5;5%\n3;7 %\n",
    b"# a b\n1 2\n3  4\n",
    b'{"a":1,"b":2}\n{"a": "\\u00e9", "b": null}\n',
    b"[1, 2]\n[3, 4]\n",
    b'{"a": [1, null], "b": {"0": 2}}',
    b"| a | b |\n|---|---|\n| x y | 1 |\n(1 row)\n",
    b'"a" "b"\n"1" 3.6 NA\n"2" 1.8 54\n',
    b"     12 New York\n      3 Oslo\n",
    b",0,1\n0,0.5,0.25\n1,0.1,0.2\n",
    gzip.compress(b"1\n2\n", mtime=0),
    b"name,u\nAda,1/3\nBo,0.25\nCy,0\n",
    "a\tb\n1\t\u22122\n".encode("utf-16"),
    npy(np.eye(2, dtype="<f2", order="F")),
    npy(np.ones(2, [("a", "u8"), ("b", ">f4")])),
]
# Each target, its first inputs, and words to splice in. Choices are read from an input's end.
TARGETS = {
    "templates": (
        fuzz_templates,
        [b"user{i:04d}@{s}.com", b"{{{x:*^12.3e}}}\\n{t:>5}", b"{i:=9b}{x:08.2f}{x:.9g}{i:X}"],
        ["{x:", "{i:", "{s:", "{t:", "}", "{{", "}}", ".0e", ".17g", ".30f", "é^", "=0", "999"],
    ),
    "models": (
        fuzz_models,
        [
            b"n ~ poisson --mean 4\nc ~ normal --mean 2*n --sd n\np = cumsum(n*c) - lag(n, 0) # x",
            b'k ~ discrete --values a,b\nf = if(k == "a", 3, mod(2^62, 7))\ng = round(f/3, 2)',
            b"m ~ mixture --of normal --of 'sum --of exp --terms 3' --weights 1,2 --min 0",
            b"d ~ date --low 2020-01-01 --high 2021-01-01\ni ~ integer --high 9\nw = d + i - d",
        ],
        [
            *WORDS,
            "cumprod(",
            "cummax(",
            " ~ ",
            " = ",
            "`",
            " --decimals ",
            " --columns ",
            "binomial --trials n -p ",
        ],
    ),
    "lines": (
        fuzz_lines,
        [
            b"rnorm(3, sd=2)",
            b"sample normal 0 1 --std 2",
            b"shuffle 1:9",
            b"jot -r 5 1 9",
            b"100/min 1h30m",
            b"80% 0.1 rest",
        ],
        [
            "sample ",
            "plot ",
            "table ",
            "np.random.",
            "rbinom ",
            "--against ",
            "--uniforms ",
            "=",
            "(",
            ",",
            "%",
        ],
    ),
    "calls": (
        fuzz_calls,
        [
            b"normal(170, 2*(k + 1), min=0) --max 999",
            b"lognormal(p5=1, p95=k + 2, db=false)",
            b"discrete(['a, b', O'Brien], weights=[if(k > 1, 1, 2), 25%])",
            b"mixture(of=[0, sum(of=exp(), terms=poisson(3))], probs=[0.2, 0.8])",
            b"mvn([1, 2], [[2, 1], [1, 2]])",
            b"sum(of=t(3, loc=1), terms=k)",
            b"negative_binomial(2, 1/(k + 1))",
        ],
        [*"()[],='\"`k", "p50=", "of=", "values=", "gamma(", "beta(", " --null ", " -p ", "1e308"],
    ),
    "dates": (
        fuzz_dates,
        [b"2026-01-31T09:30+01:00\n2026-W09-1 10Z\n1h30m\n%F,%-d %s\na-z", b"9:00\n17:00\nPT1S"],
        ["0001-01-01", "9999-12-31", "T23:59:59.999999", "-23:59", "ms", "%:z", "[:punct:]", "\\u"],
    ),
    "numbers": (
        fuzz_numbers,
        [b"1,000", b"1.5MiB", b"-1_0.5e-3", b"2**31-1", b"sqrt(2)/3", b"9007199254740993 -.15e-7"],
        WORDS,
    ),
    "formulas": (
        fuzz_formulas,
        [b"2x^2*(0<x<1)", b"1-exp(-x)", *(b"\xff" + bytes(range(i, 200, 5)) for i in range(20))],
        WORDS,
    ),
    "tables": (fuzz_tables, [table + bytes(9) for table in TABLES], TABLE_WORDS),
    "csv": (fuzz_csv, [b'x/1/"y"/2/p\nq/3\0\0\0\0'], [*TABLE_WORDS, "/", "/1/"]),
    "own-rows": (
        fuzz_own_rows,
        [table + bytes(4) for table in [*TABLES, b"a,b\n2026-01-31,2026-01-31 09:00:00.5+01\n,\n"]],
        [*TABLE_WORDS, '"', ",,\n", " ", "\\u0000", "\\udcff", "true", "T09:00", "Z"],
    ),
    "grids": (
        fuzz_grids,
        [b'"a,""b",-1.50\n c ,"2e3"\n' * 4 + b'"x\ny",' + bytes([kind] * 9) for kind in range(4)],
        [*TABLE_WORDS, '"', ',"', '"\n', "1,2\n", "\xa0", "0" * 20, "Note:"],
    ),
    "records": (
        fuzz_records,
        [b'1,"2"\r\n 3 ,4\n"5\n",6' + bytes([kind] * 7) for kind in range(12)] + TABLES,
        [*TABLE_WORDS, '"', ',"', '"\n', "1,2\n", "\ufeff", "\u0a22", "\0"],
    ),
}


class Campaign:
    """Runs a target to the end of its time: libFuzzer alone would stop at the first finding."""

    def __init__(self, target, seconds):
        self.target, self.end = target, time.process_time() + seconds
        self.runs, self.findings, self.case = 0, {}, None

    def note(self, case):
        self.case = case
        return case

    def run(self, raw):
        self.runs += 1
        signal.setitimer(signal.ITIMER_PROF, SLOW_SECONDS)
        try:
            self.target(raw, self.note)
        except Exception as error:
            self.record(error)
        if time.process_time() > self.end:
            self.finish()

    def record(self, error):
        frames = traceback.extract_tb(error.__traceback__)
        last = [frame for frame in frames if "site-packages" not in frame.filename][-1]
        kind = f"{type(error).__name__} at {Path(last.filename).name}:{last.lineno}"
        report = f"{self.case!r}\n    {error}"
        self.findings[kind] = min(self.findings.get(kind, report), report, key=len)

    def finish(self):
        for kind, report in self.findings.items():
            print(f"{kind}\n    {report}")
        print(f"{self.runs:,} runs, {len(self.findings)} findings", flush=True)
        shutil.rmtree(Path.cwd())
        os._exit(bool(self.findings))


def too_slow(*_):
    raise RuntimeError(f"over {SLOW_SECONDS} seconds")


def main():
    if len(sys.argv) != 3 or sys.argv[1] not in TARGETS:
        sys.exit(f"usage: python tools/fuzz.py {'|'.join(TARGETS)} SECONDS")
    target, inputs, words = TARGETS[sys.argv[1]]
    campaign = Campaign(target, float(sys.argv[2]))
    os.chdir(tempfile.mkdtemp(prefix="rvgen-fuzz-"))
    os.mkdir("corpus")
    for number, content in enumerate(inputs):
        Path("corpus", str(number)).write_bytes(content)
    spelled = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in words)
    Path("words").write_text("".join(f'"{word}"\n' for word in spelled))
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    signal.signal(signal.SIGPROF, too_slow)
    warnings.simplefilter("error", RuntimeWarning)
    warnings.simplefilter("ignore", RvgenWarning)
    flags = ["-dict=words", "-max_len=1024", "-timeout=120", "-verbosity=0"]
    atheris.Setup([sys.argv[0], "corpus", *flags], campaign.run)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
