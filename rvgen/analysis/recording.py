"""Values as they were recorded, and what each stands for as a measurement or as a count."""

import numpy as np

from rvgen.analysis.candidates import Candidate
from rvgen.analysis.data import Observed
from rvgen.analysis.frequencies import Frequencies
from rvgen.analysis.levels import tally
from rvgen.analysis.rounding import Rounding, find_rounding
from rvgen.arrays import Floats
from rvgen.errors import InputError
from rvgen.input.parts import is_whole

# Counts that add up to more are scaled down to this for the tests of fit.
_MOST_REPEATED = 1_000_000
# Between two values that occur so often, chance all but never leaves a step empty.
_COMMON = 15


class Recording:
    """`weights` say how often each value occurred, and `stated` is what `--rounding` says."""

    def __init__(
        self, observed: Observed, weights: "Floats | None", stated: Rounding | None
    ) -> None:
        self.name, self.stated = observed.name, stated
        self.is_weighted = weights is not None
        self._most_repeated = max(len(observed.values), _MOST_REPEATED)
        distinct, counts = _tallied(observed.values, weights)
        self.are_whole = is_whole(distinct)
        rounding = find_rounding(distinct, int(counts.sum()), observed.written_decimals, stated)
        if self.are_whole and not rounding and stated is None:
            rounding = find_rounding(distinct, len(distinct), stated=Rounding(step=1))
        self.as_measurements = Frequencies.of(distinct, counts, rounding)
        is_coarse = (rounding.step or 0) > 1
        self.steps_are_ones = self.are_whole and not is_coarse
        # As in `test`, counts are taken as they stand unless the user says that they are rounded.
        self._counts_are_rounded = is_coarse and stated is not None
        self.note = None
        if rounding:
            self.note = (
                f"The values are rounded to {rounding.words(distinct)}, so each stands for an"
                " interval."
            )
        self.doubt = _doubt_of_classes(self.as_measurements) if self.is_weighted else None

    def sample_for(self, family: Candidate) -> Frequencies:
        """Raises InputError if the family cannot give the values."""
        sample = self.as_measurements
        if not family.domain.reaches(sample) or (family.domain.whole and not self.are_whole):
            raise InputError(f"it needs {family.domain.words}")
        if not family.domain.whole:
            return sample
        if not self._counts_are_rounded:
            return sample.exact
        if family.has_whole_parameters:
            raise InputError("it needs counts that were not rounded")
        return sample

    def ordered(self) -> Floats:
        return self.as_measurements.repeated(self._most_repeated)


def _doubt_of_classes(sample: Frequencies) -> str | None:
    """The midpoints of unequal classes leave empty steps between common values."""
    are_common = np.minimum(sample.counts[:-1], sample.counts[1:]) >= _COMMON
    widths, gaps = sample.tops - sample.bottoms, sample.bottoms[1:] - sample.tops[:-1]
    is_odd = are_common & (gaps > widths[1:] / 2)
    if not (sample.is_rounded and is_odd.any()):
        return None
    low, high = sample.values[int(is_odd.argmax()) :][:2]
    return (
        f"No value lies between {low:.12g} and {high:.12g}, though both are common. If these are"
        " the midpoints of classes, the fit holds only for classes of one width, which --rounding"
        " gives; for unequal ones, give the share below each boundary to --percentiles."
    )


def _tallied(values: Floats, weights: "Floats | None") -> tuple[Floats, Floats]:
    if weights is None:
        distinct, counts = tally(np.sort(values))
        return distinct, counts.astype(float)
    distinct, places = np.unique(values[weights > 0], return_inverse=True)
    return distinct, np.bincount(places, weights[weights > 0]).astype(float)
