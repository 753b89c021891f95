"""The rows of one signal's dataset, found by time and checked as they are read."""

import bisect
from collections.abc import Iterator

import h5py
import numpy as np

from ._file import Rows, TraceFile, decoded, read_rows

#: Small enough to stay in the processor's cache from one pass over it to the next.
_BLOCK_BYTES = 1 << 20
_SAMPLINGS = ("hold", "linear", "mean", "edge")


class Series:
    def __init__(self, file: TraceFile, name: str) -> None:
        self._file = file
        self.name = name
        with file.reading(name):
            self._dataset = file.dataset(f"signals/{name}")
            self.dtype: np.dtype[np.void] = self._dataset.dtype
            self._read_form()
            self._measure()
        self.block_rows = max(_BLOCK_BYTES // self.dtype.itemsize, 1)

    def _read_form(self) -> None:
        self.sampling = decoded(h5py.Dataset(self._dataset).attrs.get("sampling", "hold"))
        if self.sampling not in _SAMPLINGS:
            raise self._file.refusal(
                f'{self.name} has the unknown sampling "{self.sampling}"',
                "use a newer kpnsim package",
            )
        self.shape: tuple[int, ...] = self.dtype["value"].shape
        if len(self.shape) > 1:
            raise ValueError("its values are matrices")
        self._numbers = ["value", "slope"] if self.sampling == "linear" else ["value"]
        columns = {key: ("f", self.shape) for key in self._numbers}
        for key, form in (columns | {"start": ("i", ()), "end": ("i", ())}).items():
            if (self.dtype[key].base.kind, self.dtype[key].shape) != form:
                raise ValueError(f'its column "{key}" has the wrong type')

    def _measure(self) -> None:
        self.size: int = self._dataset.shape[0]
        # A writer makes room for rows before it writes them, and can be killed in between.
        if self._file.objection and self.size > 0 and self._time(self.size - 1, "end") == 0:
            self.size = bisect.bisect_left(
                range(self.size), True, key=lambda row: self._time(row, "end") == 0
            )
        #: The tick at which the last row ends.
        self.reached = 0
        #: Whether that row is the closing IE.
        self.closed = False
        if self.size > 0:
            self.reached = self._time(self.size - 1, "end")
            self.closed = self._time(self.size - 1, "start") == self.reached
            if self.reached <= 0 and self.size > 1:
                raise ValueError(f"it ends at tick {self.reached}")

    def refresh(self) -> None:
        with self._file.reading(self.name):
            self._dataset.refresh()
            self._measure()

    def _time(self, row: int, column: str) -> int:
        return int(read_rows(self._dataset, self.dtype, row, 1)[column][0])

    def rows_started_by(self, tick: int, known: int = 0) -> int:
        """How many rows start at or before the tick, given that `known` do."""
        if tick < 0 or tick >= self.reached:
            return 0 if tick < 0 else self.size
        self._file.check_open()
        with self._file.reading(self.name):
            return bisect.bisect_right(
                range(self.size), tick, lo=known, key=lambda row: self._time(row, "start")
            )

    def read(self, first: int, beyond: int) -> Rows:
        # With the row before, so that every joint is checked.
        before = min(first, 1) if first < beyond else 0
        self._file.check_open()
        with self._file.reading(self.name):
            rows = read_rows(self._dataset, self.dtype, first - before, beyond - first + before)
            self._check(rows, first - before)
        return rows[before:]

    def blocks(self, first: int, beyond: int) -> Iterator[Rows]:
        for row in range(first, beyond, self.block_rows):
            yield self.read(row, min(row + self.block_rows, beyond))

    def _check(self, rows: Rows, first: int) -> None:
        if len(rows) == 0:
            return
        start, end = rows["start"], rows["end"]
        sound = end > start
        if first + len(rows) == self.size:
            sound[-1] |= self.closed
        sound[1:] &= start[1:] == end[:-1]
        sound[0] &= first > 0 or start[0] == 0
        if not sound.all():
            raise ValueError(f"row {first + sound.argmin()} does not continue the one before")
        for key in self._numbers:
            finite = np.isfinite(rows[key]).reshape(len(rows), -1)
            if not finite.all():
                raise ValueError(f"row {first + finite.all(axis=1).argmin()} is not finite")
