"""Whether a distribution reads a file, and so has a use for the reader's options."""

from dataclasses import is_dataclass
from typing import Any

from rvgen.distributions.parameters import declared
from rvgen.input.dialect import Dialect


def reads_a_file(distribution: Any) -> bool:
    """Whether it names one, or any of its parts does."""
    for field, parameter in declared(distribution):
        value = getattr(distribution, field.name)
        if parameter.metavar == "FILE" and value is not None:
            return True
        parts = value if parameter.repeated and isinstance(value, tuple) else [value]
        if any(is_dataclass(part) and reads_a_file(part) for part in parts):
            return True
    return False


def warn_of_no_file(dialect: Dialect) -> None:
    """For the reader's options that were given where no file is read."""
    dialect.warn_of_idle("here: it says how to read a file, and none is read")
