"""Each recipe of docs/guide/recipes.md, run as it is written there."""

import gzip
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import rvgen

PAGE = (Path(__file__).parents[1] / "docs/guide/recipes.md").read_text()
RECIPES = {
    section.partition("\n")[0]: re.findall(r"^```(\w+)\n(.*?)^```$", section, re.M | re.S)
    for section in PAGE.split("\n## ")[1:]
}
PEOPLE = rvgen.Table({"height": rvgen.Normal(170, 8), "plan": rvgen.Discrete(["free", "pro"])})


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"needs {program}")


@pytest.fixture
def follow(shell, monkeypatch, tmp_path):
    """Runs a recipe, and gives the names that its Python defined."""
    monkeypatch.chdir(tmp_path)

    def follow_recipe(title):
        names = {"__name__": "__main__"}
        runners = {
            "make": Path("Makefile").write_text,
            "sh": shell,
            "python": lambda block: exec(block, names),
        }
        for language, block in RECIPES[title]:
            runners[language](block)
        return names

    return follow_recipe


def test_each_recipe_has_a_test():
    assert all(f"test_{title.lower().replace(' ', '_')}" in globals() for title in RECIPES)


@needs("make")
def test_make(follow):
    follow("Make")
    assert np.array_equal(np.loadtxt("waits.txt"), rvgen.Gamma(2, scale=3).sample(1e5, seed=7))


@needs("make")
def test_the_gate_of_the_makefile_stops_a_bad_shard(shell, tmp_path):
    (tmp_path / "Makefile").write_text(dict(RECIPES["Make"])["make"])
    np.savetxt(tmp_path / "part1.txt", rvgen.Gamma(3, scale=3).sample(1000, seed=1))
    assert b"Error 1" in shell("make 2>&1 || true")
    assert [file.name for file in tmp_path.glob("[pw]*")] == ["part1.txt"]


@needs("make")
def test_train_and_test(follow):
    follow("Train and test")
    parts = [
        np.loadtxt(f"{n}.csv", delimiter=",", skiprows=1).T for n in ("train", "valid", "test")
    ]
    assert [len(customers) for customers, _ in parts] == [8000, 1000, 1000]
    assert sum(len(set(customers)) for customers, _ in parts) == len(set(np.hstack(parts)[0]))
    share = np.hstack(parts)[1].mean()
    assert all(abs(returned.sum() - share * len(returned)) < 1 for _, returned in parts)


def test_paired_fastq(follow):
    follow("Paired FASTQ")
    one, other = (gzip.decompress(Path(f"some_{end}.fq.gz").read_bytes()) for end in (1, 2))
    assert one.replace(b"/1", b"/2") == other
    assert re.fullmatch(rb"(@read\d+/1\nACGT\n\+\nIIII\n){100}", one)


def test_audit_sample(follow, shell):
    follow("Audit sample")
    ledger, sample = (
        np.loadtxt(f"{n}.csv", delimiter=",", skiprows=1) for n in ("ledger", "sample")
    )
    heavy = ledger[ledger[:, 1] > ledger[:, 1].sum() / 60, 0]
    assert len(heavy) and set(heavy) < set(sample[:, 0]) and len(sample) <= 60
    first = Path("sample.csv").rename("first.csv")
    shell(re.search("^repeat: (.*)", Path("papers.txt").read_text(), re.M)[1])
    assert Path("sample.csv").read_bytes() == first.read_bytes()


@needs("parallel")
def test_gnu_parallel(follow, run, monkeypatch, tmp_path):
    monkeypatch.setenv("PARALLEL_HOME", str(tmp_path))
    follow("GNU parallel")
    whole = "table -n 1e5 --seed 7 height='normal --mean 170 --sd 8' visits='poisson --mean 3'"
    assert Path("people.csv").read_bytes() == run(whole).stdout


def test_dask(follow):
    pytest.importorskip("distributed")
    found, people = follow("Dask"), PEOPLE.sample(1e6, seed=7)
    assert found["longest"] == rvgen.Exp(rate=2).sample(1e6, seed=7).max()
    assert dict(found["tallest"]) == {
        plan: people["height"][people["plan"] == plan].max() for plan in ("free", "pro")
    }


def test_numpy(follow):
    assert np.array_equal(follow("NumPy")["points"], rvgen.Normal().sample(1000, seed=7, columns=3))


def test_pandas(follow):
    pandas = pytest.importorskip("pandas")
    pytest.importorskip("pyarrow")
    assert follow("pandas")["people"].equals(pandas.DataFrame(PEOPLE.sample(1000, seed=7)))


def test_duckdb(follow):
    pytest.importorskip("duckdb")
    pytest.importorskip("pyarrow")
    people = PEOPLE.sample(1000, seed=7)
    heights = {plan: people["height"][people["plan"] == plan] for plan in ("free", "pro")}
    assert follow("DuckDB")["plans"] == [(plan, len(of), max(of)) for plan, of in heights.items()]


def test_common_random_numbers(follow):
    follow("Common random numbers")
    one, other = (np.loadtxt(f"shape-{k}.csv", delimiter=",", skiprows=1).T for k in ("2", "2.2"))
    assert np.array_equal(one[0], other[0])
    assert (other[1] > one[1]).all()
    assert np.var(other[1] - one[1]) < 0.01 * (np.var(one[1]) + np.var(other[1]))


@needs("dieharder")
def test_dieharder(follow):
    follow("dieharder")
    assert re.search(
        r"stdin_input_raw.*diehard_birthdays.*PASSED", Path("report.txt").read_text(), re.S
    )


def test_slurm():
    assert "**Not run:**" in PAGE.partition("## Slurm")[2]
    subprocess.run(["bash", "-n"], input=dict(RECIPES["Slurm"])["bash"], text=True, check=True)
