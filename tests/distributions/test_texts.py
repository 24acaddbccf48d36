"""string, uuid and bytes, against docs/spec/dates-and-text.md."""

import string
import uuid
from collections import Counter
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import rvgen
from rvgen.distributions.texts.alphabet import characters_of
from tests import reference as ref
from tests.fit import FALSE_ALARM

ALNUM = string.ascii_letters + string.digits


@pytest.mark.parametrize(("typed", "alphabet"), [("a-zA-Z0-9", ALNUM), ("😀a-cé€", "😀abcé€")])
def test_strings_are_as_specified(run, typed, alphabet):
    def draw(words):
        return "".join(alphabet[ref.lemire(words, len(alphabet))] for _ in range(14))

    expected = list(islice(ref.values(ref.repeat(draw), 5, skip=4090, cost=14), 20))
    line = f"sample string --length 14 --alphabet {typed} -n 20 --skip 4090 --seed 5"
    assert run(line).text.split() == expected
    assert rvgen.String(14, typed).sample(20, skip=4090, seed=5).tolist() == expected


def test_uuids_are_as_specified(run):
    def draw(words):
        return str(uuid.UUID(int=next(words) << 64 | next(words), version=4))

    expected = list(islice(ref.values(ref.repeat(draw), 5, skip=2**15, cost=2), 600))
    assert run("sample uuid -n 600 --skip 2^15 --seed 5").text.split() == expected


def test_bytes_are_as_specified(run):
    expected = b"".join(word.to_bytes(8, "little") for word in islice(ref.words(5, block=1), 3))
    assert run("sample bytes -n 21 --skip 512KiB --seed 5").stdout == expected[:21]
    assert run("sample bytes -n 3 --skip 2^19+1 --seed 5 -f text").numbers == list(expected[1:4])


def test_given_uniforms_pick_a_symbol_each():
    uniforms = [k % 16 / 16 for k in range(33)]
    assert rvgen.Uuid().sample(uniforms=uniforms).tolist() == [
        "01234567-89ab-4def-8123-456789abcdef"
    ]
    assert rvgen.String(2, "abcd").sample(uniforms=[0, 0.99, 0.5, 0.25]).tolist() == ["ad", "cb"]
    assert rvgen.Bytes().sample(uniforms=[0, 0.5, 0.999]).tolist() == [0, 128, 255]


def test_every_string_is_equally_likely():
    counts = Counter(rvgen.String(4, "aé€").sample(20_000, seed=1).tolist())
    assert len(counts) == 81 and stats.chisquare(list(counts.values())).pvalue > FALSE_ALARM


@pytest.mark.parametrize(
    ("typed", "size"), [("1MiB", 2**20), ("1.5kib", 1536), ("1MB", 10**6), ("2k", 2000), ("0", 0)]
)
def test_sizes(run, typed, size):
    assert len(run(f"sample bytes -n {typed}").stdout) == size


def test_bytes_to_files(run):
    rvgen.write("bytes", "noise", 100, seed=1)
    run("sample bytes -n 100 --seed 1 -o noise.npy")
    assert Path("noise").read_bytes() == np.load("noise.npy").tobytes()
    assert np.load("noise.npy").dtype == np.uint8
    assert "count rows" in run("sample normal -n 1MiB").error


@pytest.mark.parametrize(
    ("typed", "characters"),
    [
        ("abca-d", "abcd"),
        ("-a-c_", "-abc_"),
        ("a-c-", "abc-"),
        (r"a\-c\\\t", "a-c\\\t"),
        (r"!\$", "!\\$"),
        ("[:digit:]x", "0123456789x"),
        (r"\ud7ff-\ue000\U0001f600", "\ud7ff\ue000😀"),
    ],
)
def test_alphabets(typed, characters):
    assert characters_of(typed) == characters


@pytest.mark.parametrize(
    "typed", ["", "z-a", r"\d", "[:greek:]", "a\0", "\udcff", r"\U00110000", 7]
)
def test_bad_alphabets(typed):
    with pytest.raises(rvgen.ParameterError, match="--alphabet"):
        rvgen.String(alphabet=typed)


@pytest.mark.parametrize(
    "typed", ["AACCC", "a-fc", "0[:digit:]", "hex", "[a-z]", "[[:digit:]]", "A,C,G,T", "e\u0301a"]
)
def test_doubtful_alphabets(typed):
    with pytest.warns(rvgen.RvgenWarning, match="--alphabet"):
        rvgen.String(alphabet=typed)


@pytest.mark.parametrize("name", ["string", "uuid", "bytes"])
def test_the_help_says_that_they_are_not_for_secrets(run, name):
    assert "not for secrets" in " ".join(run(f"sample {name} --help").text.split())


def test_limits(run):
    assert "--length" in run("sample string --length 1e7").error
    assert "--columns" in run("sample string --length 1e6 --columns 1000").error
    assert len(run("sample string --length 1e6 -n 2").stdout) == 2_000_002


def test_bytes_are_binary_from_the_start(run):
    plain = run("sample bytes -n 4 --seed 1").stdout
    assert run("sample bytes -n 4 --seed 1 --dtype uint16").stdout[::2] == plain
    warned = run("sample bytes -n 4 -o x.h5").stderr
    assert warned.count("\n") == 1 and "plain binary" in warned
