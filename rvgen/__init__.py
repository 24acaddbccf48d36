"""Random variates: right, repeatable and fast.

>>> import rvgen
>>> heights = rvgen.Normal(mean=170, sd=8).sample(1000, seed=7)
>>> rvgen.law("normal --sd 2").cdf(1.5)
>>> rvgen.test(heights, "normal --mean 170 --sd 8").passed
>>> rvgen.write(rvgen.Exp(rate=2), "waits.csv", 1000, seed=7)

Each distribution of `rvgen sample` is a class, such as `Normal` or `VonMises`, and `parse` makes
one from its command line. `Table`, `Arrivals` and `LCG` are classes too. `dir(rvgen)` names them
all, and each has its own help. The other commands are functions of the same name, and
`shuffle_file` and `split_file` work on files.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from rvgen.errors import InputError as InputError
from rvgen.errors import ParameterError as ParameterError
from rvgen.errors import RvgenError as RvgenError
from rvgen.errors import RvgenWarning as RvgenWarning
from rvgen.errors import SamplingError as SamplingError

__version__ = "1.2.0"

# Everything else loads on first use, since the command's start-up passes through here.
_MODULES = {
    "Arrivals": "rvgen.arrivals.process",
    "LCG": "rvgen.engines.lcg.generator",
    "Table": "rvgen.tables.table",
    "TableColumn": "rvgen.tables.column",
    "Distribution": "rvgen.distributions.base",
    "Law": "rvgen.laws.api",
    "Fit": "rvgen.analysis.fitting",
    "Ranking": "rvgen.analysis.fitting",
    "ColumnSummary": "rvgen.analysis.summaries",
    "Summary": "rvgen.analysis.summaries",
    "Verdict": "rvgen.analysis.verdict",
    "describe": "rvgen.analysis.description",
    "fit": "rvgen.analysis.fitting",
    "law": "rvgen.laws.api",
    "parse": "rvgen.distributions.spec",
    "plot": "rvgen.analysis.plots",
    "read_model": "rvgen.tables.model",
    "shuffle": "rvgen.shuffling.api",
    "shuffle_file": "rvgen.shuffling.api",
    "split": "rvgen.shuffling.api",
    "split_file": "rvgen.shuffling.api",
    "summary": "rvgen.analysis.summaries",
    "test": "rvgen.analysis.verdict",
    "write": "rvgen.writing",
}

if TYPE_CHECKING:
    from rvgen._exports import *  # noqa: F403
else:

    def _modules() -> dict[str, str]:
        from rvgen.distributions.registry import ENTRIES

        return _MODULES | {entry.class_name: entry.module for entry in ENTRIES}

    def __getattr__(name: str) -> object:
        if name == "__all__":
            errors = ["InputError", "ParameterError", "RvgenError", "RvgenWarning", "SamplingError"]
            return [*errors, *_modules()]
        if name == "dask":
            return import_module("rvgen.dask")
        if name not in _modules():
            raise AttributeError(f"module 'rvgen' has no attribute {name!r}")
        return globals().setdefault(name, getattr(import_module(_modules()[name]), name))

    def __dir__() -> list[str]:
        return __getattr__("__all__")
