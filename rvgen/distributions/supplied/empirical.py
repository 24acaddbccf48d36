import os
from dataclasses import dataclass

import numpy as np

from rvgen.distributions.base import method
from rvgen.distributions.parameters import at_most_one
from rvgen.distributions.supplied.listed import Entries, Listed
from rvgen.distributions.supplied.parameters import (
    Listing,
    listing,
    path,
    table_column,
    text_switch,
)
from rvgen.distributions.supplied.values import given_values
from rvgen.errors import ParameterError
from rvgen.methods.sampler import Sampler, Transform
from rvgen.methods.variates import integers_up_to


@dataclass(frozen=True, eq=False)
class Empirical(Listed):
    """Your own data, resampled with replacement: every row is equally likely.

    The method inverse counts through numbers from the least up, and through labels as listed.

    Support: the values in the data, numbers or labels. They come out as typed, but for a file's
    numbers such as $1,200 or 5%, which become 1200 and 0.05 unless --as-text is given.
    """

    values: Listing = listing("The data, in place of --file.", "A,B,...")
    file: str | os.PathLike[str] | None = path("A table with the data; - is stdin.")
    column: str | int | None = table_column("The file's column.")
    as_text: bool = text_switch()

    fastest = "lemire"
    positional = ("values",)
    examples = ("--values 4.1,3.9,5.2,4.1,6.0 -n 3 --columns 5 --seed 1",)

    def check(self) -> None:
        at_most_one(self, "file", "values")
        if self.file is None:
            self._need_file_for("column")
            if self.values is None:
                raise ParameterError("empirical needs --file (- is stdin) or --values")

    def _load(self) -> Entries:
        if self.values is not None:
            return Entries.of(given_values(self.values, self.as_text))
        from rvgen.distributions.supplied.files import read_observations

        assert self.file is not None
        source = self._read(self.file, self.column)
        return Entries.of(read_observations(source, self.column, self.as_text))

    def _invert(self) -> Transform:
        return self._search(by_value=True)

    @method("lemire", "A row by Lemire's multiplication with rejection. Unbiased.", truncates=True)
    def lemire(self) -> Sampler:
        look_up = self._look_up()
        rows = integers_up_to(len(self._kept.weights) - 1)
        return rows.then(lambda places: look_up(places.view(np.int64)))
