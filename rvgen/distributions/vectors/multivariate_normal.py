import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from rvgen.arrays import Floats
from rvgen.distributions.base import method
from rvgen.distributions.parameters import at_most_one
from rvgen.distributions.reader_keywords import ReaderKeywords
from rvgen.distributions.supplied.parameters import path
from rvgen.distributions.vectors.base import RealVector, matrix, numbers
from rvgen.errors import ParameterError
from rvgen.input import Dialect
from rvgen.methods.covariance import affine, cholesky
from rvgen.methods.sampler import Sampler
from rvgen.methods.variates import NORMAL, variates
from rvgen.rows.stream import in_rows

# The work of the factor grows as the cube of this.
MAX_DIMENSIONS = 1000


@dataclass(frozen=True)
class MultivariateNormal(RealVector, ReaderKeywords):
    """Correlated normal variates, with the given means and covariance matrix.

    The matrix must be symmetric and positive semidefinite: variances of 0 and correlations of 1
    are allowed. Support: all real vectors, of up to 1,000 dimensions.
    """

    mean: tuple[float, ...] | None = numbers("The means.  [default: all 0]", "X,Y,...", None)
    cov: tuple[tuple[float, ...], ...] | None = matrix(
        "The covariances, with commas in a row and semicolons or line ends between rows."
        "  [default: the identity]",
        None,
        aliases=("--covariance",),
    )
    cov_file: str | os.PathLike[str] | None = path(
        "The same from a file, as NumPy, pandas or R save a matrix; - is stdin."
    )
    dialect: Dialect | None = field(default=None, kw_only=True, repr=False)

    fastest = "cholesky"
    positional = ("mean", "cov")
    examples = (
        "--cov '1,0.8;0.8,1' -n 5",
        "--mean 170,70 --cov '8^2, 0.6*8*12; 0.6*8*12, 12^2' -n 5 -f csv --name height,weight",
    )

    def check(self) -> None:
        at_most_one(self, "cov", "cov_file")
        self._take_reader_keywords(has_file=self.cov_file is not None)
        if not self.width:
            raise ParameterError("give --mean, --cov or both, such as --cov '1,0.8;0.8,1'")
        if self.width > MAX_DIMENSIONS:
            raise ParameterError(f"the limit is {MAX_DIMENSIONS:,} dimensions, not {self.width:,}")
        for place, row in enumerate(self.cov or (), 1):
            if len(row) != self.width:
                raise ParameterError(
                    f"--cov must be square, but row {place} of {self.width} has length {len(row)};"
                    " put semicolons between rows, in quotes: --cov '1,0.8;0.8,1'"
                )
        if self.mean and len(self.mean) != self.width:
            raise ParameterError(
                f"--mean has length {len(self.mean)}, but {self._flag} is {self.width} by"
                f" {self.width}"
            )
        self._factor  # noqa: B018  # A bad matrix is refused now.

    @property
    def width(self) -> int:
        return len(self.mean or ()) if self._matrix is None else len(self._matrix)

    @property
    def _flag(self) -> str:
        return "--cov" if self.cov_file is None else "--cov-file"

    @cached_property
    def _matrix(self) -> Any:
        if self.cov_file is None:
            return self.cov
        from rvgen.input.matrix import read_square

        return read_square(self.cov_file, self.dialect or Dialect(), MAX_DIMENSIONS)

    def __getstate__(self) -> dict[str, Any]:
        """The file may be a pipe, or on another machine."""
        return super().__getstate__() | {"_matrix": self._matrix}

    def words(self, most: int | None = None) -> list[str]:
        dialect = None if most or self.cov_file is None else self.dialect
        return super().words(most) + (dialect.words() if dialect else [])

    @cached_property
    def _factor(self) -> Floats:
        if self._matrix is None:
            return np.eye(self.width)
        return cholesky(np.array(self._matrix), self._flag)

    @method("cholesky", "mean + L Z, for independent normal variates Z, where L L' = cov.")
    def cholesky(self) -> Sampler:
        """Devroye (1986), Non-Uniform Random Variate Generation."""
        mean = np.array(self.mean or [0.0] * self.width)
        return in_rows(variates(NORMAL), self.width).then(affine(self._factor, mean))
