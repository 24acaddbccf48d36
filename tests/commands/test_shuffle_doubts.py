"""Warnings of a forgotten option, and of an output whose name promises a conversion."""

from pathlib import Path

import pytest

READS = "@r1\nACGT\n+\nII@I\n@r2\nACGT\n+\nIIII\n"
TABLE = "id,x\n1,2.5\n2,3.5\n3,1\n"
NOTES = 'id,note\n1,a\n2,"two\nlines"\n3,b\n'


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", ["shuffle", "split --into a=1 --into b=rest"])
@pytest.mark.parametrize(
    ("text", "given", "missing"),
    [
        (READS, "", "--lines 4"),
        (READS.replace("\n", "\r\n"), "", "--lines 4"),
        (TABLE, "", "--header"),
        (TABLE.replace(",", "\t"), "--csv", "--header"),
        ('"","a"\n"1",5\n"2",6\n', "", "--header"),
        (",a\n0,x\n1,y\n", "", "--header"),
        ("\ufeffa;b\r\nx;1,5\r\ny;2,5\r\n", "", "--header"),
        (NOTES, "--header", "--csv"),
    ],
)
def test_a_forgotten_option_is_named(run, command, text, given, missing):
    assert f"only with {missing}" in run(f"{command} {given}", text).stderr
    assert not run(f"{command} {given} {missing}", text).stderr


@pytest.mark.parametrize(
    "text",
    [
        "1,2\n3,4\n",
        "a,1\nb,2\n",
        "ann,oslo\nbo,bern\n",
        "Well, then.\nIt was 1984, he said.\nNo.\n",
        '{"a": "x", "b": 1}\n{"a": "y", "b": 2}\n',
        'a,5" nail\nb,6" nail\n',
        "@ann\nhello\n+1\nok\n",
    ],
)
def test_other_lines_get_no_warning(run, text):
    assert not run("shuffle", text).stderr


@pytest.mark.parametrize(
    ("text", "has_header"),
    [
        ("Name,City\nAna,Oslo\nBo,Rome\n", True),
        ("vorname;stadt\nAna;Oslo\nBo;Rom\nCy;Riga\n", True),
        ('Who\tBorn\n"Ana, Jr."\t2001-02-03\nBo\t1999-12-31\nCy\t1980-01-01\n', True),
        ("x\n1.5\n2\n3\n", True),
        ("Ana,Oslo\nBo,Rome\nCy,Riga\nDi,Bern\n", False),
        ("Émile,NA\nBo,3\nCy,4\nDi,5\n", False),
        ("apple\npear\nfig\nplum\n", False),
        ("a,text\nb,image\nc,text\n", False),
        ("\n\n", False),
    ],
)
def test_a_header_over_text(run, text, has_header):
    Path("in.csv").write_text(text, "utf-8")
    for command in ("shuffle", "split --into a=50% --into b=rest"):
        assert ("only with --header" in run(f"{command} in.csv").stderr) == has_header


@pytest.mark.parametrize("command", ["shuffle", "split --into a=1 --into b=rest"])
@pytest.mark.parametrize("top", ["# run 7\n", "Results\n", "\n"])
def test_a_line_above_the_header_is_pointed_out(run, command, top):
    assert "header seems to be on line 2; --csv" in run(f"{command} --header", top + TABLE).stderr
    assert not run(f"{command} --header --skip-lines 1", top + TABLE).stderr
    assert not run(f"{command} --header", top + "1,2.5\n2,3.5\n").stderr


VARIANTS = "".join(f"1\t{place}00\t.\tA\tC\t{place}\n" for place in range(1, 40))
VCF_NAMES = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\n"
SPENDING = "Ada,IT,10\nBo,HR,20\nCy,IT,35\nDi,HR,5\n"
TOPS = {
    "padded": ("Spend for Q2,,\n,,\nname,dept,amount\n", SPENDING),
    "details": ("Sample rate,1000\nGain,2\nt,x\n", "0,0.5\n1,0.125\n2,0.75\n3,0.25\n"),
    "a quote in a comment": ('# 5,"x\nname,dept,amount\n', SPENDING),
    "one column": ("My run\n\nx\n", "1.5\n2\n3\n"),
    "vcf": ("##fileformat=VCFv4.2\n" + '##INFO=<ID=A,Note="a, b">\n' * 27 + VCF_NAMES, VARIANTS),
    "over 64 KiB": (f"##contig=<ID={'c' * 3000}>\n" * 25 + VCF_NAMES, VARIANTS),
}


@pytest.mark.parametrize("name", TOPS)
def test_the_header_is_where_summary_finds_it(run, name):
    top, rows = TOPS[name]
    line = top.count("\n")
    assert f"header on line {line}" in run("summary -v", top + rows).stderr
    for command in ("shuffle", "shuffle --fraction 0.5", "split --into a=1 --into b=rest"):
        assert f"on line {line}; --csv keeps" in run(f"{command} --header", top + rows).stderr
    first, rest = (top + rows).split("\n", 1)
    as_lines = run("shuffle --header --seed 1", top + rows).text
    assert as_lines == f"{first}\n" + run("shuffle --seed 1", rest).text
    kept = run("shuffle --header --csv --seed 1", top + rows).text
    assert kept == top + run("shuffle --seed 1", rows).text
    run("split --header --csv --into a=1 --into b=rest", top + rows)
    assert Path("a").read_text().startswith(top) and Path("b").read_text().startswith(top)


@pytest.mark.parametrize(
    ("options", "text", "advice"),
    [
        ("--header", "Staff list,\n,\nwho,where\nAda,Oslo\nBo,Rome\n", "line 3; --skip-lines 2"),
        ("--header --csv", "Staff list,\n,\nwho,where\nAda,Oslo\nBo,Rome\n", "--skip-lines 2"),
        ("--header", "# staff\nwho,where\nAda,Oslo\nBo,Rome\n", "line 2; --csv"),
        ("--header", "| a | b |\n|---|---|\n| x | 1 |\n| y | 2 |\n", "only with --csv"),
        ("--header", "t,x\n(s),(m)\n1,2.5\n2,3.5\n", "line 2 seems to hold units"),
        ("", "Spend for Q2,,\n,,\nname,dept,amount\n" + SPENDING, "only with --header --csv"),
    ],
)
def test_other_parts_of_a_header_are_not_moved_in_silence(run, options, text, advice):
    assert advice in run(f"shuffle {options}", text).stderr


@pytest.mark.parametrize("name", ["x.parquet", "x.XLSX", "x.npy.gz", "x.tsv", "x.jsonl", "x.json"])
def test_an_extension_converts_nothing(run, name):
    Path("in.csv").write_text(TABLE)
    for command in (f"shuffle -o {name}", f"split --into a=1 --into {name}=rest"):
        assert f"'{name}' will hold the input's lines" in run(f"{command} in.csv --header").stderr


@pytest.mark.parametrize(
    ("source", "name"), [("a.json", "b.json.gz"), ("a.txt", "b.csv"), ("a.ndjson", "b.jsonl")]
)
def test_an_extension_that_fits_gets_no_warning(run, source, name):
    Path(source).write_text("1\n2\n")
    assert not run(f"shuffle {source} -o {name}").stderr


def test_a_fraction_for_a_count_gets_a_hint(run):
    assert "-n 7% or --fraction 0.07" in run("shuffle -n 0.07", "a\n").stderr
