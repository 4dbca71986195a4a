"""Numbers by activity, held compactly enough for hundreds of scenarios of a large mine."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Figures(Mapping[str, float]):
    """A read-only mapping from ID to number. Scenarios may share one tuple of `ids`."""

    def __init__(self, ids: tuple[str, ...], numbers: ArrayLike) -> None:
        self.ids = ids
        self.numbers = np.asarray(numbers, dtype=np.float64)
        if self.numbers.shape != (len(ids),):
            raise ValueError("There must be one number for each ID.")

    @classmethod
    def of(cls, figures: Mapping[str, float]) -> "Figures":
        """Any mapping as `Figures`."""
        return figures if isinstance(figures, cls) else cls(tuple(figures), [*figures.values()])

    @cached_property
    def _by_id(self) -> dict[str, float]:
        return dict(zip(self.ids, self.numbers.tolist(), strict=True))

    def __getitem__(self, id_: str) -> float:
        return self._by_id[id_]

    def __iter__(self) -> Iterator[str]:
        return iter(self.ids)

    def __len__(self) -> int:
        return len(self.ids)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Figures) and self.ids == other.ids:
            return bool(np.array_equal(self.numbers, other.numbers))
        return super().__eq__(other)

    __hash__ = None  # type: ignore[assignment]

    def __reduce__(self) -> tuple[type["Figures"], tuple[tuple[str, ...], NDArray[np.float64]]]:
        return type(self), (self.ids, self.numbers)

    def __repr__(self) -> str:
        return f"Figures({len(self):,} activities)"


def all_whole(figures: Mapping[str, float]) -> bool:
    """Whether no number has a fraction."""
    numbers = Figures.of(figures).numbers
    return bool((numbers == np.floor(numbers)).all())
