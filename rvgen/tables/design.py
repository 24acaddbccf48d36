"""The streams of a table's columns under --design. docs/spec/designs.md specifies them."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

import numpy as np

from rvgen.columns import in_column
from rvgen.distributions.continuous.normal import Normal
from rvgen.engines.base import Engine
from rvgen.errors import ParameterError
from rvgen.methods.sampler import UNIFORMS
from rvgen.methods.variates import NORMAL, variates
from rvgen.rows.designs import KEY_BLOCK, MAX_LATIN_COLUMNS, Design, LatinHypercube
from rvgen.rows.sobol import MAX_DIMENSIONS
from rvgen.rows.stream import MAX_COLUMNS, Stream, VariateReader
from rvgen.tables.column import TableColumn

if TYPE_CHECKING:
    from rvgen.tables.copula import Margin

# Correlated columns of a Latin hypercube are ranked in memory. So many values take about 250 MB.
MAX_RANKED = 10**7


def designed_streams(
    design: Design,
    entries: Mapping[str, TableColumn],
    engines: Mapping[str, Engine],
    margins: Mapping[str, "Margin"],
    seeded: Collection[str],
    steps: Mapping[str, int],
) -> dict[str, Stream]:
    """`entries` are all that is in the design, and each has so many `steps` in one of its points.

    What is drawn for the `seeded` is a row's seed.
    """
    streams, dimension = {}, 0
    for name, (distribution, method, columns) in entries.items():
        dimensions = steps[name] * columns
        with in_column(name):
            try:
                if name in seeded:
                    raise ParameterError("--design needs inverse, which needs fixed parameters")
                if name in margins and design.name.startswith("sobol"):
                    raise ParameterError(
                        f"--correlate would undo --design {design.name}, but not lhs"
                    )
                if steps[name] > 1:
                    _check_dimensions(design, dimension, dimensions)
                points = distribution.design_stream(
                    design, engines[name], method, dimensions, dimension
                )
            except ParameterError as error:
                raise ParameterError(
                    f"{error}. To draw this column at random, put --design none in its quotes"
                ) from None
        streams[name] = points._replace(columns=columns)
        dimension += dimensions
    if margins.keys().isdisjoint(entries):
        return streams
    if not margins.keys() <= entries.keys():
        raise ParameterError("give --design none to all the correlated columns, or to none of them")
    if design.name == "lhs":
        return streams | _reordered(design.stop or 1, engines, margins, steps)
    # The copula is an odd function of its normals, so it keeps pairs opposite.
    normal = Normal()
    return streams | {
        name: normal.design_stream(design, engines[name], "auto", steps[name])._replace(columns=1)
        for name in margins
    }


def _check_dimensions(design: Design, before: int, dimensions: int) -> None:
    if design.name.startswith("sobol"):
        most, dimensions = MAX_DIMENSIONS, before + dimensions
    else:
        most = MAX_LATIN_COLUMNS if design.name == "lhs" else MAX_COLUMNS
    if dimensions > most:
        raise ParameterError(
            f"each step of each column is a dimension, and --design {design.name} takes up to"
            f" {most:,}, not {dimensions:,}"
        )


def _reordered(
    size: int,
    engines: Mapping[str, Engine],
    margins: Mapping[str, "Margin"],
    steps: Mapping[str, int],
) -> dict[str, Stream]:
    """Iman and Conover (1982): the strata go in the order of a sample from the copula."""
    dimensions = sum(steps[name] for name in margins)
    if size * dimensions > MAX_RANKED:
        raise ParameterError(
            f"--design lhs ranks correlated columns in memory, and so takes up to"
            f" {MAX_RANKED // dimensions:,} rows, or runs, of {dimensions:,} such values"
        )
    normals, streams = {}, {}
    for name in margins:
        reader = VariateReader(variates(NORMAL), engines[name].source(KEY_BLOCK))
        normals[name] = reader.read(size * steps[name], np.empty(size * steps[name]))
    for name, margin in margins.items():
        order = np.argsort(margin.mixed(normals).reshape(size, -1), axis=0, kind="stable")
        ranks = np.empty(order.shape, np.int32)
        np.put_along_axis(ranks, order, np.arange(size, dtype=np.int32)[:, None], axis=0)
        sampler = UNIFORMS.then(margin.distribution.inversion)
        streams[name] = Stream(sampler, LatinHypercube(engines[name], steps[name], size, ranks))
    return streams
