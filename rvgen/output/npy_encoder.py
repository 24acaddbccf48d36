"""npy: the binary format, below NumPy's header."""

import io
from collections.abc import Sequence

import numpy as np

from rvgen.arrays import Array
from rvgen.columns import Column, Temporal, Textual
from rvgen.errors import ParameterError
from rvgen.output.binary_encoder import BinaryEncoder
from rvgen.output.encoder import RowCount, Shard, Uncounted
from rvgen.output.formats import Format


class NpyEncoder(BinaryEncoder):
    _holds_nulls = True

    def __init__(
        self, format: Format, columns: Sequence[Column], rows: RowCount, shard: Shard
    ) -> None:
        super().__init__(format, columns, rows, shard)
        if rows is None:
            raise ParameterError(
                "--format npy needs the number of rows in advance; "
                "give a finite -n, or use --format binary"
            )
        if isinstance(rows, Uncounted):
            raise ParameterError(
                "--format npy needs the number of rows in advance, and here it is known only at"
                " the end; use --format parquet or binary"
            )
        if shard.is_first:
            self._opening = self._header(rows)

    def _header(self, rows: int) -> bytes:
        shape = (rows,) if self._width == 1 else (rows, self._width)
        header = io.BytesIO()
        np.lib.format.write_array_header_1_0(
            header, {"descr": self._dtype.str, "fortran_order": False, "shape": shape}
        )
        return header.getvalue()

    def _of_form(self, form: Temporal | Textual, parts: list[Array]) -> Array:
        """Bare text is UTF-8, but NumPy's own is not."""
        return form.decode(super()._of_form(form, parts))
