"""A block model, as arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from winze.model.columns import Floats


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class BlockModel:
    """Boxes of rock that do not overlap, each with a grade."""

    centres: Floats  # a row of X, Y and Z for each block
    sizes: Floats
    grades: Floats
    densities: Floats

    def __len__(self) -> int:
        return len(self.grades)

    @property
    def tonnes(self) -> Floats:
        return np.asarray(self.sizes.prod(axis=1) * self.densities)

    @property
    def low(self) -> Floats:
        return self.centres - self.sizes / 2

    @property
    def high(self) -> Floats:
        return self.centres + self.sizes / 2

    def where(self, chosen: NDArray[np.bool_]) -> "BlockModel":
        return BlockModel(
            centres=self.centres[chosen],
            sizes=self.sizes[chosen],
            grades=self.grades[chosen],
            densities=self.densities[chosen],
        )
