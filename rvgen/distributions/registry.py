"""Every distribution, by name, without importing any."""

from collections.abc import Iterable
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from rvgen.errors import close_names, likeness

if TYPE_CHECKING:
    from rvgen.distributions.base import Distribution

# Names with less in common than half their letters are not worth showing.
_FAINT_LIKENESS = 0.5
# A name that is more alike by this much leaves no doubt, as binomial does for binomal.
_CLEAR_LEAD = 0.1
# The packages beside this file, and their headings in the help.
FAMILIES = {
    "continuous": "Continuous",
    "integers": "Whole numbers",
    "vectors": "Vectors, one to a row",
    "dates": "Dates and times",
    "texts": "Text and bytes",
    "supplied": "Your own",
}


class Entry(NamedTuple):
    """`von-mises` is the class VonMises in FAMILY/von_mises.py."""

    family: str
    name: str
    summary: str
    aliases: tuple[str, ...] = ()

    @property
    def module(self) -> str:
        return f"rvgen.distributions.{self.family}.{self.name.replace('-', '_')}"

    @property
    def class_name(self) -> str:
        return self.name.title().replace("-", "")

    def load(self) -> "type[Distribution]":
        found: type[Distribution] = getattr(import_module(self.module), self.class_name)
        return found


ENTRIES = [
    Entry("continuous", "beta", "A proportion, from 0 to 1."),
    Entry("continuous", "cauchy", "A bell with tails so heavy that it has no mean.", ("lorentz",)),
    Entry(
        "continuous",
        "chi-square",
        "Sum of squared normal variates.",
        ("chisq", "chi2", "chisquare", "chi-squared"),
    ),
    Entry("continuous", "erlang", "Sum of a whole number of exponential waits."),
    Entry("continuous", "exp", "Waiting time at a constant rate.", ("exponential",)),
    Entry(
        "continuous",
        "exponential-power",
        "From Laplace through normal to uniform.",
        ("exppow", "gennorm"),
    ),
    Entry("continuous", "f", "Ratio of two variances.", ("fdist",)),
    Entry("continuous", "frechet", "Largest of many heavy-tailed values.", ("invweibull",)),
    Entry("continuous", "gamma", "Sum of exponential waits, for any shape."),
    Entry("continuous", "gumbel", "Largest of many light-tailed values."),
    Entry("continuous", "landau", "Energy lost by a fast particle."),
    Entry("continuous", "laplace", "Two exponential tails back to back.", ("double-exponential",)),
    Entry("continuous", "logistic", "A bell with exponential tails."),
    Entry("continuous", "lognormal", "Its logarithm is normal; also in decibels.", ("log-normal",)),
    Entry("continuous", "loguniform", "Its logarithm is uniform.", ("log-uniform", "reciprocal")),
    Entry("continuous", "normal", "The bell curve.", ("gaussian", "gauss", "norm")),
    Entry("continuous", "pareto", "Power-law tail above a smallest value."),
    Entry("continuous", "pert", "A smooth three-point estimate."),
    Entry("continuous", "rayleigh", "Length of two normal variates."),
    Entry(
        "continuous",
        "stable",
        "Levy's stable laws, skewed too.",
        ("levy", "levy-skew", "levy-stable"),
    ),
    Entry("continuous", "t", "Student's t.", ("student-t", "student", "tdist")),
    Entry("continuous", "triangular", "Straight up to a mode, and straight down.", ("triangle",)),
    Entry("continuous", "uniform", "Evenly spread over a range.", ("flat", "unif")),
    Entry("continuous", "von-mises", "An angle about a mean direction.", ("vonmises",)),
    Entry("continuous", "wald", "The inverse Gaussian.", ("inverse-gaussian", "invgauss")),
    Entry("continuous", "weibull", "Lifetimes with wear or early failure."),
    Entry("integers", "bernoulli", "1 with probability p, else 0.", ("coin",)),
    Entry("integers", "binomial", "Successes in a number of trials.", ("binom",)),
    Entry("integers", "geometric", "Trials up to the first success.", ("geom",)),
    Entry("integers", "hypergeometric", "Good items drawn without replacement.", ("hypergeom",)),
    Entry("integers", "integer", "Equally likely whole numbers.", ("int", "randint")),
    Entry("integers", "logarithmic", "Fisher's series, p^k / k.", ("logseries", "logser")),
    Entry("integers", "negative-binomial", "Failures before r successes.", ("pascal", "nbinom")),
    Entry("integers", "poisson", "Events in a unit of time.", ("pois",)),
    Entry("integers", "zipf", "Power law over ranks.", ("zeta",)),
    Entry("vectors", "dirichlet", "Proportions that sum to 1."),
    Entry("vectors", "multinomial", "Counts of trials in each category."),
    Entry("vectors", "multivariate-normal", "Correlated normal variates.", ("mvn", "mvnormal")),
    Entry("vectors", "sphere", "Directions: points on a sphere.", ("direction",)),
    Entry("dates", "date", "A day of the calendar."),
    Entry("dates", "time", "A time of day."),
    Entry("dates", "datetime", "A day with a time.", ("timestamp",)),
    Entry("texts", "string", "Characters from an alphabet.", ("str",)),
    Entry("texts", "uuid", "An identifier of version 4.", ("uuid4", "guid")),
    Entry("texts", "bytes", "Raw bytes."),
    Entry("supplied", "discrete", "Values or labels, with weights.", ("choice", "categorical")),
    Entry("supplied", "empirical", "Your data, resampled.", ("resample", "bootstrap")),
    Entry("supplied", "custom", "From a formula for the density, CDF or quantile.", ("formula",)),
    Entry("supplied", "mixture", "One of several distributions, picked at random.", ("mix",)),
    Entry("supplied", "sum", "A sum of a fixed or random number of values.", ("compound",)),
]


def find(name: str) -> Entry | None:
    """The entry with this name or alias, in any case and with _ for -."""
    name = name.lower().replace("_", "-")
    return next((entry for entry in ENTRIES if name in (entry.name, *entry.aliases)), None)


def suggest_distribution(unknown: str, entries: Iterable[Entry] = ENTRIES) -> str:
    """The end of a message about an unknown distribution. An alias leads to its own name."""
    names = {alias: entry.name for entry in entries for alias in (entry.name, *entry.aliases)}
    typed = unknown.replace("_", "-")
    scores = {alias: likeness(typed, alias) for alias in names}
    if close := close_names(typed, names):
        rivals = [alias for alias in close if scores[alias] > scores[close[0]] - _CLEAR_LEAD]
        meant = dict.fromkeys(names[alias] for alias in rivals)
        return f"did you mean {' or '.join(map(repr, meant))}?"
    alike = [alias for alias in names if scores[alias] >= _FAINT_LIKENESS]
    alike.sort(key=lambda alias: -scores[alias])
    nearest = list(dict.fromkeys(names[alias] for alias in alike))[:3]
    if not nearest:
        return "`rvgen help sample` lists the distributions"
    return f"nearest in spelling: {', '.join(nearest)}; `rvgen help sample` lists them all"


def family_of(name: str) -> str:
    """For messages about what is not one number: vectors, dates and times, or text and bytes."""
    entry = find(name)
    return FAMILIES[entry.family if entry else "vectors"].lower().partition(",")[0]
