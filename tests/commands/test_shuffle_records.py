"""Records of several lines, `-n min`, and options that have nothing to act on."""

import gzip
import random
from collections import Counter
from pathlib import Path

import pytest

import rvgen
from rvgen.shuffling import reading

SEQUENCES = [">a one\nACGT\nAC\n", ">b\nTT\n\n", ">c\n", ">d\nGG\nC>\nAA\n"]
FASTA = "".join(SEQUENCES)
READ, WRAPPED = "@r\nACGT\n+\n@III\n", "@r\nACGT\nAC\n+\n@III\nII\n"
COMMANDS = ["shuffle", "split --into a=1 --into b=rest"]
MARKED = "shuffle --starts-with '>' --seed 1"


def shuffled(records, *count, **options):
    return "".join(rvgen.shuffle(records, *count, seed=1, **options))


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("-n 2 --keep-order", {"count": 2, "keep_order": True}),
        ("-n 50% --rounds 3", {"count": "50%", "rounds": 3}),
        ("-rn 9", {"count": 9, "repeat": True}),
        ("--fraction 0.6", {"fraction": 0.6}),
        ("--method systematic -n 2", {"count": 2, "method": "systematic"}),
        ("--like r", {"like": "r"}),
        ("--memory 1", {}),
        ("--csv", {}),
    ],
)
def test_marked_records_are_drawn_as_any_others(run, flags, options):
    done = run(f"{MARKED} {flags}", FASTA)
    assert (done.text, done.stderr) == (shuffled(SEQUENCES, **options), "")


def test_marked_records_across_chunks_and_files(run, monkeypatch):
    monkeypatch.setattr(reading, "CHUNK_BYTES", 64)
    monkeypatch.setattr("rvgen.shuffling.files.PIECE_RECORDS", 7)
    chance = random.Random(1)
    records = [f"ID {i}\n" + "I\nIDs\n" * chance.choice([0, 1, 40]) for i in range(60)]
    Path("one").write_text("".join(records[:25]).rstrip())
    Path("two.gz").write_bytes(gzip.compress("".join(records[25:]).encode()))
    assert run("shuffle one two.gz --starts-with 'ID ' --seed 1").text == shuffled(records)
    counts = rvgen.split_file(["one", "two.gz"], {"a": 10, "b": "rest"}, starts_with="ID ", seed=1)
    assert counts == {"a": 10, "b": 50} and Path("a").read_text() == shuffled(records, 10)


@pytest.mark.parametrize(
    ("encoding", "flags"),
    [("utf-8-sig", ""), ("utf-16", ""), ("cp1251", "--encoding cp1251")],
)
def test_the_mark_is_in_the_encoding_of_the_file(run, encoding, flags):
    records = [each.replace(">", "Ж").replace("\n", "\r\n") for each in SEQUENCES]
    done = run(f"shuffle --starts-with Ж --seed 1 {flags}", "".join(records).encode(encoding))
    assert done.stdout == shuffled(records).encode(encoding)


def test_marks_with_other_kinds_of_line(run):
    assert run(f"{MARKED} -z", FASTA.replace("\n", "\0")).text.replace("\0", "\n") == shuffled(
        SEQUENCES
    )
    assert run([*MARKED.replace("'", "").split(), "-e", *FASTA.splitlines()]).text == shuffled(
        SEQUENCES
    )
    quoted = ['>a,"x\n>y"\n', ">b,2\n1,3\n", ">c,4\n"]
    assert run(f"{MARKED} --csv", "".join(quoted)).text == shuffled(quoted)
    assert run(MARKED, "").text == ""


def test_lines_above_the_first_mark_stay_on_top(run):
    top = "; made today\n; by me\n"
    done = run(MARKED, top + FASTA)
    assert done.text == top + shuffled(SEQUENCES) and "give --header" in done.stderr
    assert run(f"{MARKED} --header", top + FASTA) == (0, done.stdout, "")
    assert run(f"{MARKED} --skip-lines 2", top + FASTA).text == shuffled(SEQUENCES)
    Path("one").write_text(top + FASTA)
    Path("two").write_text("; other\n" + FASTA)
    run("split one one --starts-with '>' --header --folds 2 --into 'f{}'")
    for fold in map(Path.read_text, (Path("f1"), Path("f2"))):
        assert fold.startswith(top) and fold.count(";") == 2 and fold.count("\n>") == 4
    assert "two has lines above its first record" in run(f"{MARKED} one two").error


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--starts-with ''", "must be the start of a line"),
        ("--starts-with 'a\nb'", "must be the start of a line"),
        ("--starts-with x", "no line that fits --starts-with 'x'"),
        ("--starts-with '>' --lines 2", "does not go with --lines"),
        ("--starts-with '>' --strata 1", "no one cell"),
        ("--starts-with '>' --group 1", "no one cell"),
        ("--starts-with 1 -i 1-20", "-i gives bare numbers"),
        ("--starts-with Ж --encoding latin-1", "cannot be written in latin-1"),
    ],
)
def test_a_mark_that_cannot_work_is_refused(run, command, options, reason):
    assert reason in run(f"{command} {options}", FASTA).error


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("text", "options", "advice"),
    [
        (WRAPPED * 2, "--lines 4", "line 9: --lines 4 tears the FASTQ"),
        (READ * 30 + WRAPPED * 2, "--lines 4", "line 129: --lines 4 tears the FASTQ"),
        ((READ + "\n") * 4, "--lines 4", "line 5: --lines 4 tears the FASTQ"),
        ("\n" * 4 + READ, "--lines 4", "line 1: --lines 4 tears the FASTQ"),
        (READ * 2, "--lines 2", "line 3: --lines 2 tears the FASTQ"),
        (READ * 2, "--starts-with @", "give --lines 4"),
        (WRAPPED * 2, "", "only with --lines 4; first give each read four lines"),
        (">a\nACGT\nAC\n" * 4, "--lines 4", "give --starts-with '>'"),
        (">a\nMKV\n>b\nMK\nLL\nV\n", "--lines 2", "line 5: --lines 2 tears the FASTA"),
        (FASTA, "", "only with --starts-with '>'"),
        ("q\na\n\n" * 2, "--lines 2", "line 3: a record of --lines 2 starts with a blank line"),
    ],
    ids=lambda value: value[:12],
)
def test_torn_records_get_a_warning(run, monkeypatch, command, text, options, advice):
    monkeypatch.setattr("rvgen.shuffling.files.PIECE_RECORDS", 7)
    done = run(f"{command} {options}", text)
    assert done.status == 0 and advice in done.stderr


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (READ * 4, "--lines 8"),
        (WRAPPED * 2, "--lines 6"),
        (">a\nACGT\n" * 3, "--lines 2"),
        ("q\na\n\n" * 2, "--lines 3"),
        ("> Shall we?\nYes, at noon.\n", ""),
    ],
)
def test_whole_records_get_none(run, text, options):
    assert not run(f"shuffle {options}", text).stderr


ROWS = "id,arm,site,w\n" + "".join(f"{i},{'aabaabc'[i % 7]},{i % 14},{i + 1}\n" for i in range(28))


@pytest.mark.parametrize(
    ("others", "least"),
    [
        ("", 4),
        ("--keep-order --rounds 2", 4),
        ("-r", 4),
        ("--weight-column w", 4),
        ("--method systematic", 4),
        ("--method fisher-yates", 4),
        ("--memory 1", 4),
        ("--strata site", 2),
        ("--group site", 2),
    ],
)
def test_min_is_the_size_of_the_smallest_stratum(run, others, least):
    line = f"shuffle --strata arm --seed 1 {others} -n"
    done = run(f"{line} min", ROWS)
    assert done == run(f"{line} {least}", ROWS) and not done.stderr


def test_min_in_python():
    labels = "aaaabbbcc"
    assert Counter(rvgen.shuffle(labels, "min", strata=labels)) == dict.fromkeys("abc", 2)
    assert rvgen.shuffle([], "min", strata=[]) == []


def test_min_says_when_it_may_not_be_what_was_meant(run):
    assert "only empty cells" in run("shuffle --strata arm -n min", ROWS + "28,,1,1\n").stderr


@pytest.mark.parametrize("others", ["", "-r", "--method systematic", "--rounds 2"])
@pytest.mark.parametrize("pure_groups", ["3,z\n", "3,z\n4,x\n"])
def test_min_says_that_it_cannot_balance_mixed_groups(run, others, pure_groups):
    done = run(f"shuffle --strata 2 --group 1 -n min {others}", "1,x\n1,x\n1,y\n" + pure_groups)
    assert done.stderr.count("warning") == 1 and "'z'" not in done.stderr
    assert "'y' (1) have records in the same groups, so -n min cannot balance" in done.stderr


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("", "needs --strata"),
        ("--group arm", "needs --strata"),
        ("--strata arm -n 2", "another -n"),
        ("--strata arm --fraction 0.5", "does not go with -n"),
    ],
)
def test_min_is_refused_where_it_cannot_act(run, options, reason):
    assert reason in run(f"shuffle -n min {options}", ROWS).error


@pytest.mark.parametrize(
    ("line", "idle"),
    [
        ("shuffle --header", "--comments"),
        ("shuffle --group arm", "--comments"),
        ("shuffle -i 1-5", "--no-comments"),
        ("shuffle --group arm", "--missing error"),
        ("shuffle --strata arm -n 1", "--na x"),
        ("shuffle --header", "--decimal-mark comma"),
        ("shuffle -i 1-5", "--skip-lines 1"),
        ("shuffle -i 1-5", "--encoding utf-16"),
        ("shuffle -z", "--encoding utf-16"),
        ("shuffle -e a b", "--csv"),
        ("split --into -=1 --into b=rest -e a b", "--delimiter tab"),
        ("split --into -=0.5 --into b=rest --group id --stable --keep-order", "--method keys"),
    ],
)
def test_an_option_with_nothing_to_act_on_warns(run, line, idle):
    plain, done = run(f"{line} --seed 1", ROWS), run(f"{line} --seed 1 {idle}", ROWS)
    assert done.text == plain.text and not plain.stderr
    assert idle.split()[0] in done.stderr


def test_the_options_of_weights_act_in_silence(run):
    options = "--comments --missing error --na x --decimal-mark point"
    assert not run(f"shuffle --weight-column w {options}", ROWS).stderr


def test_the_functions_take_the_options_of_the_reader(run):
    Path("in").write_bytes("note\nwho;w\né;0,5\nb;-9\n".encode("cp1252"))
    reader = {"encoding": "cp1252", "delimiter": "semicolon", "skip_lines": 1}
    with pytest.warns(rvgen.RvgenWarning, match="missing"):
        rvgen.shuffle_file("in", "out", weight_column="w", decimal_mark=",", na=[-9], **reader)
    assert Path("out").read_text("cp1252") == "who;w\né;0,5\n"
    assert rvgen.split_file("in", "f{}", folds=2, group="who", **reader) == {"f1": 1, "f2": 1}
    with pytest.raises(rvgen.ParameterError, match="--delimiter"):
        rvgen.shuffle_file("in", "out", delimiter=5)
    with pytest.warns(rvgen.RvgenWarning, match="--missing is for"):
        rvgen.shuffle_file("in", "out", group="who", missing="error", **reader)


def test_one_thread_also_compresses_on_one(run, monkeypatch):
    from rvgen.output import compression

    asked, count = [], compression.thread_count
    monkeypatch.setattr(compression, "thread_count", lambda n: asked.append(n) or count(n))
    run("shuffle -i 1-9 --threads 1 -o x.gz")
    assert asked == [1]
