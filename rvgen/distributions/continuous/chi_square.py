from dataclasses import dataclass

from rvgen.distributions.continuous.gamma import FromGamma
from rvgen.distributions.parameters import real
from rvgen.methods.gamma import MAX_SHAPE


@dataclass(frozen=True)
class ChiSquare(FromGamma):
    """The sum of the squares of df standard normal variates: gamma with shape df/2 and scale 2.

    Support: x > 0. At tiny df, values too small for a double are written as 5e-324.
    """

    df: float = real("Degrees of freedom, from 1e-6 to 1e18.", least=1e-6, most=MAX_SHAPE)

    positional = ("df",)
    examples = ("--df 3 -n 5", "--df 3 --min 7.815 -n 5 --seed 1")

    @property
    def shape_and_scale(self) -> tuple[float, float]:
        return self.df / 2, 2.0
