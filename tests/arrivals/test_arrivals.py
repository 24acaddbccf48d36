import math
import os
import re
from datetime import date, datetime, timedelta
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from pyarrow import parquet
from scipy import special, stats

import rvgen
from rvgen.arrivals import clock, thinning
from tests.fit import FALSE_ALARM

# Each rate, its integral from 0, and where to end.
RATES = [
    ("1000", lambda t: 1000 * t, 100),
    ("4 + sin(t)", lambda t: 4 * t + 1 - np.cos(t), 2e4),
    ("1 + sin(t)", lambda t: t + 1 - np.cos(t), 1e5),
    ("t", lambda t: t * t / 2, 400),
    ("500/sqrt(t)", lambda t: 1000 * np.sqrt(t), 100),
    ("1e4/sqrt(abs(t - 1))", lambda t: 2e4 * (1 + np.sign(t - 1) * np.sqrt(abs(t - 1))), 0.99),
    ("3e4 - 1e4*t", lambda t: 3e4 * t - 5e3 * t * t, 3),
    ("1e5*(0.3 - 0.1t)", lambda t: 3e4 * t - 5e3 * t * t, 3),
    ("1e3*(t^2 - 2t + 1)", lambda t: 1e3 * ((t - 1) ** 3 + 1) / 3, 4),
    ("1 + 1e10*(50 < t < 50 + 1e-6)", lambda t: t + 1e10 * np.clip(t - 50, 0, 1e-6), 1e4),
    (
        "1e11/sqrt(pi)*exp(-((t - 37.3)/1e-7)^2)",
        lambda t: 5e3 * special.erfc((37.3 - t) / 1e-7),
        math.inf,
    ),
    ("1e4*exp(-t)", lambda t: -1e4 * np.expm1(-t), math.inf),
    ("1e4/(1 + t)^2", lambda t: 1e4 - 1e4 / (1 + t), math.inf),
    ("max(0, 200 - t)", lambda t: 2e4 - np.maximum(0, 200 - t) ** 2 / 2, math.inf),
]


@pytest.mark.parametrize(("rate", "integral", "until"), RATES, ids=[each[0] for each in RATES])
def test_the_integral_of_the_rate_makes_a_unit_process(rate, integral, until):
    times = rvgen.Arrivals(rate, until=until).sample(math.inf, seed=1)
    assert (np.diff(times, prepend=0) >= 0).all() and times[-1] <= until
    levels, mean = integral(times), integral(np.float64(until))
    assert abs(len(times) - mean) < 5 * math.sqrt(mean)
    assert stats.kstest(levels / mean, "uniform").pvalue > FALSE_ALARM
    assert stats.kstest(np.diff(levels), "expon").pvalue > FALSE_ALARM


def test_the_count_is_poisson():
    process, mean = rvgen.Arrivals("4 + sin(t)", until=200), 801 - math.cos(200)
    counts = np.array([len(process.sample(seed=seed)) for seed in range(100)])
    assert abs(counts.mean() - mean) < 5 * math.sqrt(mean / 100)
    assert (
        min(stats.chi2.cdf(x := ((counts - mean) ** 2).sum() / mean, 100), stats.chi2.sf(x, 100))
        > FALSE_ALARM
    )


@pytest.mark.parametrize(
    ("rate", "cdf"), [(None, lambda t: t / 6), ("t^2", lambda t: (t / 6) ** 3)]
)
def test_exactly_gives_sorted_independent_times(rate, cdf):
    process = rvgen.Arrivals(rate, until=6, exactly=3)
    runs = cdf(np.array([process.sample(seed=seed) for seed in range(600)]))
    for k in range(3):
        assert stats.kstest(runs[:, k], stats.beta(k + 1, 3 - k).cdf).pvalue > FALSE_ALARM
    assert len(process.sample(9, seed=1)) == 3
    assert len(rvgen.Arrivals(rate, until=6, exactly=0).sample(seed=1)) == 0


@pytest.mark.parametrize(
    "spec", ["gamma --shape 3", "poisson --mean 2", "choice --values 0.50,0.25,2"]
)
def test_a_renewal_process_sums_its_gaps(run, spec):
    gaps = rvgen.parse(spec).sample(50, seed=1)
    times = run(f"arrivals --gaps '{spec}' -n 50 --seed 1").numbers
    assert times == pytest.approx(np.cumsum(gaps), rel=1e-14)


def test_until_is_included_and_the_sooner_end_wins(run):
    line = "arrivals --gaps 0.1 --until 1"
    assert run(line).numbers == run(f"{line} -n 99").numbers == pytest.approx(np.arange(1, 11) / 10)
    assert len(run(f"{line} -n 4").numbers) == 4
    assert run("arrivals --rate 0 --until 5 -f csv").text == "time\n"
    assert run("arrivals --rate 0 -n inf").text == run("arrivals --rate t --until 0").text == ""


@pytest.mark.parametrize("process", [{"rate": 700}, {"rate": "15t"}, {"exactly": 70_000}], ids=str)
def test_the_count_the_skip_and_the_threads_change_no_time(process):
    arrivals = rvgen.Arrivals(**process, until=100)
    whole = arrivals.sample(seed=1, threads=1)
    assert np.array_equal(arrivals.sample(seed=1, threads=3), whole)
    assert np.array_equal(np.concatenate(list(arrivals.chunks(seed=1))), whole)
    assert np.array_equal(arrivals.sample(9, seed=1, skip=65_530), whole[65_530:65_539])
    assert np.array_equal(arrivals.sample(99, seed=1, skip=len(whole) - 2), whole[-2:])
    if "rate" in process:
        shorter = rvgen.Arrivals(**process, until=40).sample(seed=1)
        assert np.array_equal(shorter, whole[whole <= 40])


@pytest.mark.parametrize(
    "options",
    [
        "--rate 5 --until 20",
        "--rate 5 --until 20 -n 1000 --skip 7",
        "--rate '50*exp(-t)' -n 1000",
        "--exactly 30 --until 1 --skip 4",
    ],
)
def test_npy_parquet_and_shards_know_the_number_of_events(run, options):
    line = f"arrivals {options} --seed 1"
    whole = run(line)
    assert "".join(run(f"{line} --shard {k}/3").text for k in (1, 2, 3)) == whole.text
    assert run(f"{line} -o t.npy").status == 0
    assert np.load("t.npy").tolist() == whole.numbers
    assert run(f"{line} -o t.parquet").status == 0
    assert parquet.read_table("t.parquet")["time"].to_pylist() == whole.numbers


def test_write_is_the_command(run, tmp_path):
    rvgen.write(rvgen.Arrivals("t", until=9), "t.csv", None, seed=1, name="at", decimals=3)
    line = "arrivals --rate t --until 9 --seed 1 --name at --decimals 3 -f csv"
    assert (tmp_path / "t.csv").read_text() == run(line).text


def test_given_uniforms(run):
    times = np.cumsum(-np.log1p(-np.array([0.1, 0.5, 0.9])) / 2)
    line = "arrivals --rate 2 --uniforms -"
    assert run(line, "0.1 0.5 0.9").numbers == pytest.approx(times)
    assert run(f"{line} --until 1 -n 99", "0.1 0.5 0.9").numbers == pytest.approx(times[:2])
    for end in "--until 2", "-n 4", "--exactly 4 --until 1":
        result = run(f"{line} {end}", "0.1 0.5 0.9")
        assert result.status == 2 and "--uniforms ran out" in result.stderr
    assert "first event" in run("arrivals --rate t --uniforms -", "0.5").error
    assert "read only once" in run(f"{line} --until 1 -o t.npy", "0.1 0.5 0.9").error


@pytest.mark.parametrize("gap", ["0.1", "0.01", "0.7", "1/3", "0.000007", "1234.567", "3"])
def test_a_fixed_gap_gives_its_multiples_as_typed(run, gap):
    multiples = [float(k * Fraction(gap)) for k in range(1, 41)]
    assert list(run(f"arrivals --gaps {gap} -n 40").numbers) == multiples
    for count, until in enumerate(multiples, 1):
        assert len(rvgen.Arrivals(gaps=multiples[0], until=until).sample()) == count


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("--rate 120/min --until 1m30s", "--rate 2 --until 90"),
        ("--rate '5 / 10s' --until PT1M", "--rate 0.5 --until 60"),
        ("--rate 1/100ms --until 2pi", "--rate 10 --until 2*pi"),
        ("--rate 0/h --until '2 hours'", "--rate 0 --until 7200"),
        ("--gaps PT2S -n 2", "--gaps 2 -n 2"),
        ("--gaps 250ms --until 1s", "--gaps 0.25 --until 1"),
        (
            "--gaps 1h --start 2026-01-01T09:00+01:00 --until 2026-01-01T12:00Z",
            "--gaps 3600 --start 2026-01-01T09:00+01:00 -n 4",
        ),
    ],
)
def test_units_mean_seconds(run, typed, plain):
    assert run(f"arrivals {typed} --seed 1")[:2] == (0, run(f"arrivals {plain} --seed 1").stdout)


def test_pythons_durations_and_datetimes():
    ends = timedelta(hours=1), np.timedelta64(60, "m"), datetime(2026, 1, 1, 1)
    for until in *ends, np.datetime64("2026-01-01T01"):
        stamps = rvgen.Arrivals(gaps=timedelta(minutes=20), until=until, start="2026-01-01")
        assert [each.minute for each in stamps.sample().tolist()] == [20, 40, 0]


@pytest.mark.parametrize("rate", ["1", "1+t"])
def test_a_stuck_lcg_does_not_write_for_ever(run, rate):
    result = run(f"arrivals --rate {rate} --until 5 --engine lcg:a=4,c=0,m=16 --seed 1 -o t.npy")
    assert result.status == 2 and "time stands still" in result.stderr


def test_a_small_lcg_is_not_read_ahead(run):
    result = run("arrivals --rate 1 --until 5 --engine lcg:a=5,c=3,m=16 --seed 7")
    assert result.numbers[0] == pytest.approx(-math.log(10 / 16)) and not result.stderr


def test_a_rate_that_dies_short_of_the_count_warns(run):
    result = run("arrivals --rate '5*exp(-t)' -n 100 --seed 1")
    assert 0 < len(result.numbers) < 100 and "dies out" in result.stderr
    assert not run("arrivals --rate '5*exp(-t)' -n inf --seed 1").stderr


@pytest.mark.parametrize(
    ("rate", "problem", "t"),
    [
        ("sin(t)", "negative", math.pi),
        ("log(t)", "negative", 0),
        ("1 - 2*exp(-((t - 37.3)/1e-9)^2)", "negative", 37.3),
        ("max(0, sin(t)) - 5*(70 < t < 70.001)", "negative", 70),
        ("sqrt(5 - t)", "not a number", 5),
        ("sqrt((t - 5)^2 - 1e-10)", "not a number", 5),
        ("1/t", "infinite", 0),
        ("tan(t)^2", "infinite", math.pi / 2),
    ],
)
@pytest.mark.parametrize("more", ["", "--exactly 5"])
def test_a_bad_rate_is_refused_with_its_time(run, rate, problem, t, more):
    message = run(f"arrivals --rate '{rate}' --until 100 {more}").error
    assert float(re.search(f"is {problem} at t = ([\\d.]+)", message)[1]) == pytest.approx(t, 2e-5)


def test_an_endless_run_goes_as_far_as_the_fault(run):
    before = run("arrivals --rate '10 - t' --until 10 --seed 1").stdout
    result = run("arrivals --rate '10 - t' -n inf --seed 1")
    assert (result.status, result.stdout) == (2, before) and "t = 10.0" in result.stderr
    assert len(run("arrivals --rate '10 - t' -n 5 --seed 1").numbers) == 5


def test_a_rate_that_cannot_be_bounded_does_not_hang(run, monkeypatch):
    monkeypatch.setattr(thinning, "MAX_BARREN", 10**5)
    assert "terms cancel" in run("arrivals --rate 't - t' -n inf").error


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--rate 1", "say when to end"),
        ("-n 1", "give --rate"),
        ("--rate -1 -n 1", "--rate must be 0 or more"),
        ("--rate x -n 1", "the variable is t"),
        ("--rate nan -n 1", "--rate: "),
        ("--rate 1 --until -1", "--until must be 0 or more"),
        ("--rate 1 --gaps exp -n 1", "takes the place of --rate"),
        ("--gaps normal -n 1", "'normal --min 0'"),
        ("--gaps 'poisson --mean 0' --until 1", "all 0"),
        ("--gaps 'choice --values a,b' -n 1", "single numbers"),
        ("--gaps -1 -n 1", "--gaps must be 0 or more"),
        ("--rate 1 -n inf -o t.parquet", "finite -n"),
        ("--gaps sphere -n 1", "single numbers"),
        ("--gaps uuid -n 1", "single numbers"),
        ("--gaps 1e308 -n 2", "pass 1.8e308"),
        ("--exactly 3 -n 1", "needs an --until"),
        ("--exactly 3 --until 1 --rate 0", "is 0 from t = 0 to 1"),
        ("--rate t -n 1 --method ziggurat", "by thinning"),
        ("--rate 1 -n inf --shard 1/2", "finite -n"),
        ("--rate 1 -n 1 --start 03/04/2026", "ambiguous"),
        ("--rate 1 --until 1e12 --start 2026-01-01", "year 9999"),
        ("--rate 1e-12 -n 9 --start 2026-01-01 --seed 1", "year 9999"),
        ("--rate 1 -n 1 --start 2026-01-01 --decimals 2", "0, 3 or 6"),
        ("--rate 1 -n 1 --start 2026-01-01 --pattern %b", "%b"),
        ("--rate 1 -n 1 --start 2026-01-01 --digits 3", "--decimals 0, 3 or 6"),
        ("--rate 1 -n 1 --start now", "$(date"),
        ("--rate 1 --until 2026-01-01", "--start must say"),
        ("--rate 1 --until 2026-01-01 --start 2026-01-02", "before --start"),
        ("--rate 1 --until 2026-01-03T00Z --start 2026-01-02", "both an offset"),
        ("--rate 1 --until 03/04/2026 --start 2026-01-02", "ambiguous"),
        ("--rate 1 --until 1mo", "--until: must be a duration"),
        ("--rate 1 --until nan", "--until: must be a finite number"),
        ("--rate -5/min -n 1", "--rate must be 0 or more"),
        ("--rate 1/0s -n 1", "--rate: "),
        ("--gaps 5x -n 1", "--gaps: must be a duration"),
        ("--rate 1 -n 1 --pattern %H", "--start"),
        ("--rate 1 -n 1 --live -o t.txt", "use > FILE"),
        ("--rate 1 -n 1 --live -f npy", "row by row"),
    ],
)
def test_refusals(run, options, message):
    assert message in run(f"arrivals {options}").error


def test_an_array_needs_an_end():
    for count in None, math.inf:
        with pytest.raises(rvgen.ParameterError):
            rvgen.Arrivals(1).sample(count)


def test_timestamps(run):
    line = "arrivals --gaps 3/4 -n 2 --start"
    assert run(f"{line} 2026-12-31T23:59:59").text.split() == [
        "2026-12-31T23:59:59.750000",
        "2027-01-01T00:00:00.500000",
    ]
    assert run(f"{line} 2026-01-01T09:00-05:30 --decimals 0").text.split() == [
        "2026-01-01T09:00:00-05:30",
        "2026-01-01T09:00:01-05:30",
    ]
    assert run(f"{line} 2026-01-01 --pattern %d.%m.%Y/%S").text.split()[1] == "01.01.2026/01"
    for start in date(2026, 1, 1), np.datetime64("2026-01-01T00:00:00", "ns"):
        stamps = rvgen.Arrivals(gaps=60, start=start).sample(1)
        assert stamps.dtype == "M8[us]" and stamps[0] == np.datetime64("2026-01-01T00:01")


@pytest.fixture
def schedule(monkeypatch):
    """A clock that oversleeps by 3 ms, and on which each write takes 2 ms."""
    state, write = SimpleNamespace(now=1000.0, writes=[], stall=0), os.write

    def sleep(seconds):
        state.now += seconds + 0.003

    def timed_write(descriptor, data):
        state.writes.append((state.now - 1000, bytes(data).split()))
        state.now += 0.002 + state.stall * (len(state.writes) == 3)
        return write(descriptor, data)

    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: state.now, sleep=sleep))
    monkeypatch.setattr(os, "write", timed_write)
    return state


@pytest.mark.parametrize("rate", ["0.1", "'0.1 + 0.05*sin(t)'", "1e-4"])
def test_live_lines_come_at_their_times_without_drift(run, schedule, rate):
    line = f"arrivals --rate {rate} -n 300 --seed 1"
    live = run(f"{line} --live --threads 4").text
    lateness = [when - float(t) for when, lines in schedule.writes for t in lines]
    assert len(lateness) == 300 and 0 <= min(lateness) <= max(lateness) < 0.0051
    assert live == run(line).text


def test_live_catches_up_after_a_stall(run, schedule):
    schedule.stall = 4.5
    run("arrivals --gaps 1 --until 9 --live --start 2026-01-01")
    assert [(round(when, 1), len(lines)) for when, lines in schedule.writes] == [
        *[(1, 1), (2, 1), (3, 1)],
        *[(7.5, 4), (8, 1), (9, 1)],
    ]


@pytest.mark.parametrize("rate", ["1", "2+sin(t)"])
def test_a_skip_that_would_take_for_ever_is_refused(rate, run):
    assert "the limit is 1,000,000,000" in run(f"arrivals --rate {rate} -n 1 --skip 1e15").error


@pytest.mark.parametrize(
    ("options", "limit"),
    [
        ("--rate 1e9 --until 1e9 --shard 2/2", "1,000,000,000\n"),
        ("--rate '1e9 + t' --until 10 --shard 2/2", "1,000,000,000\n"),
        ("--gaps 'uniform --high 1e-9' --until 1e9 -f npy", "1,000,000,000,000\n"),
    ],
)
def test_too_many_events_to_count_are_refused_at_once(run, options, limit):
    assert run(f"arrivals {options} --seed 1").error.endswith(f"limit of {limit}")


def test_a_pace_that_falls_is_no_ground_for_a_refusal(run, monkeypatch):
    monkeypatch.setattr("rvgen.arrivals.counting._PILOT_EVENTS", 1000)
    monkeypatch.setattr("rvgen.arrivals.counting.MAX_COUNTED", 3_000_000)
    line = "arrivals --gaps 'pareto --shape 0.5' --until 1e13 --seed 1 -f npy -o /dev/null"
    assert run(line).status == 0
    monkeypatch.setattr("rvgen.arrivals.counting._STEADY_SHARE", math.inf)
    assert "limit" in run(line).error


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("--rate 3/h --until 8", "write 8h or 8s"),
        ("--rate 5/10min --until 90", "write 90min or 90s"),
        ("--gaps 15m --until 2", "write 2m or 2s"),
        ("--gaps P1D --until 7", "write 7d or 7s"),
        ("--rate 3/h --until 8h", None),
        ("--rate 3/s --until 8", None),
        ("--rate 1/pi --until 8", None),
        ("--rate 1/60 --until 8", None),
        ("--gaps 500ms --until 8", None),
        ("--rate 3/h -n 2", None),
    ],
)
def test_a_bare_until_beside_a_longer_unit_warns(run, options, advice):
    result = run(f"arrivals {options} --seed 1")
    assert result.status == 0
    assert advice in result.stderr if advice else result.stderr == ""


def test_the_readers_options_are_keywords(tmp_path):
    (path := tmp_path / "gaps").write_text("9\n0,5\n0,5\n")
    arrivals = rvgen.Arrivals(gaps=f"empirical --file {path}", skip_lines=1, decimal_mark="comma")
    assert arrivals.sample(3, seed=1).tolist() == [0.5, 1, 1.5]
    with pytest.raises(rvgen.ParameterError, match="no file was given"):
        rvgen.Arrivals(3, delimiter=";")
    with pytest.raises(TypeError, match="did you mean 'until'"):
        rvgen.Arrivals(3, untill=5)
