"""What is asked for, checked once."""

from typing import TYPE_CHECKING, TypeAlias

from rvgen.checks import as_choice, as_count, as_switch
from rvgen.engines.base import Engine
from rvgen.errors import ParameterError
from rvgen.parallel import thread_count
from rvgen.shuffling.batch import Records
from rvgen.shuffling.disk import check_folder
from rvgen.shuffling.memory import usable_memory

if TYPE_CHECKING:
    from fractions import Fraction

# A number of records, or a share of them: a Fraction, or text such as "20%". Or SMALLEST.
CountOrShare: TypeAlias = "float | Fraction | str | None"

# As many from each stratum as the smallest has.
SMALLEST = "min"
METHODS = ("auto", "keys", "fisher-yates", "feistel", "systematic")
# A longer range is permuted without visiting its numbers. Seeded orders depend on this.
LONGEST_KEYED_RANGE = 1 << 24
LONGEST_VISITED_RANGE = 10**12
# A record must fit in memory whole, and one this long is allowed whatever --memory says.
_LONG_RECORD = 256 << 20
# More threads would only wait for memory, and each holds some pieces of its own.
_MOST_THREADS = 4


class Plan:
    def __init__(
        self,
        engine: Engine,
        *,
        method: str = "auto",
        count: CountOrShare = None,
        repeat: bool = False,
        fraction: float | None = None,
        keep_order: bool = False,
        rounds: int = 1,
        weighted: bool = False,
        stratified: bool = False,
        grouped: bool = False,
        memory: int | None = None,
        temp_dir: str | None = None,
        threads: int | None = None,
    ) -> None:
        self.engine, self.method, self.fraction = engine, method, fraction
        self.is_balanced = isinstance(count, str) and count.strip().lower() == SMALLEST
        self.count, self.share = _count_or_share(None if self.is_balanced else count)
        self.is_limited, self.rounds = count is not None, as_count("--rounds", rounds)
        self.stratified, self.grouped = stratified, grouped
        self.repeat, self.weighted = as_switch("--repeat", repeat), weighted
        self.keep_order = as_switch("--keep-order", keep_order)
        usable = usable_memory()
        self.memory = min(as_count("--memory", memory or usable // 4), usable)
        self.longest_record = max(self.memory, _LONG_RECORD)
        self.temp_dir = temp_dir
        self.threads = min(thread_count(threads), _MOST_THREADS)
        # Whether records are written while others are still to be read.
        self.streams = fraction is not None and self.rounds == 1 and not grouped
        self._check()

    def _check(self) -> None:
        as_choice("--method", self.method, METHODS)
        share = self.fraction
        is_number = hasattr(share, "__float__") and not getattr(share, "ndim", 0)
        if share is not None and not (is_number and 0 <= share <= 1):
            raise ParameterError(f"--fraction must be from 0 to 1, not {share!r}")
        given = {
            "-n": self.is_limited,
            "--rounds": self.rounds != 1,
            "--strata": self.stratified,
            "--group": self.grouped,
            "--fraction": self.fraction is not None,
            "--repeat": self.repeat,
            "--keep-order": self.keep_order,
            "--weight-column": self.weighted,
            "--like": self.engine.tool is not None,
            f"--method {self.method}": True,
        }
        keyless = ("--method fisher-yates", "--method feistel")
        methods = (f"--method {each}" for each in METHODS[1:])
        several = ("--rounds", "--strata", "--group")
        for option, others in {
            "--fraction": ("-n", "--repeat", "--weight-column", "--strata", *keyless),
            "--repeat": ("--keep-order", "--rounds", "--method keys", *keyless),
            "--weight-column": ("--group", *keyless),
            "--like": (*methods, "--fraction", "--repeat", "--weight-column", *several),
        }.items():
            if given[option] and (other := next(filter(given.get, others), None)):
                raise ParameterError(f"{option} does not go with {other}; leave one out")
        if self.is_balanced and not self.stratified:
            raise ParameterError("-n min needs --strata, the column whose rarest value sets it")
        if self.method == "systematic" and not self.is_limited:
            raise ParameterError("--method systematic needs -n, the number of steps")
        draws_by_stratum = self.repeat and self.stratified and self.method != "systematic"
        if draws_by_stratum and (self.weighted or not self.is_limited):
            raise ParameterError("--repeat with --strata needs -n, and takes no weights")
        if self.share and self.share > 1 and not self.repeat:
            raise ParameterError("-n can be over 100% only with --repeat")
        if self.temp_dir is not None:
            check_folder(self.temp_dir)

    def method_for(self, records: Records) -> str:
        """The name of the way in which they are put in order, or drawn."""
        size = records if isinstance(records, int) else 0
        if self.engine.tool:
            return "fisher-yates"
        if self.repeat and self.method != "systematic":
            if self.stratified:
                return "floor"
            return "inverse" if self.weighted else "floor" if self.engine.textbook else "lemire"
        is_long = size > LONGEST_KEYED_RANGE
        if self.fraction is not None:
            method = "keys"
        elif self.method != "auto":
            method = self.method
        elif is_long:
            method = "feistel"
        else:
            method = "fisher-yates" if self.engine.textbook and not self.weighted else "keys"
        if method == "feistel" and not is_long:
            raise ParameterError("--method feistel needs -i with more than 2^24 numbers")
        if method not in ("feistel", "systematic") and size > LONGEST_VISITED_RANGE:
            option = f"--method {method}" if self.fraction is None else "--fraction"
            raise ParameterError(f"{option} visits every number, up to 1e12 of them; use -n alone")
        return method

    def count_of(self, input_size: int) -> int | None:
        """What -n comes to. A share is rounded to nearest, and a half up."""
        return self.count if self.share is None else (2 * self.share * input_size + 1) // 2

    def output_size(self, input_size: int) -> int | None:
        """The most records that will be written, if that is known."""
        count = self.count_of(input_size)
        if self.fraction is not None or self.is_balanced:
            return None
        if count and (self.grouped or self.stratified):
            return None
        if self.repeat:
            return count and count * self.rounds
        return self.rounds * (input_size if count is None else min(count, input_size))


def _count_or_share(count: CountOrShare) -> "tuple[int | None, Fraction | None]":
    if count is None or isinstance(count, int):
        return count and as_count("the count", count), None
    from rvgen.shuffling.shares import as_percentage

    if share := as_percentage(count):
        return None, share
    return as_count("the count", count if share is None else 0), None
