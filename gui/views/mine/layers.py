"""What the renderer's compiled loops read and write."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from winze.model.analysis.geometry import Places

Bytes = NDArray[np.uint8]
Singles = NDArray[np.float32]

SOLID, GHOST, LIT, HIDDEN = 0, 1, 2, 3  # the layers of a picture
NOTHING = -1


class Layers(NamedTuple):
    """For each layer and pixel: how far the nearest face is, whose it is, and how well lit."""

    depth: Singles
    owner: Places
    light: Bytes


class Looks(NamedTuple):
    """For each owner: its layer, its colour, and its claim on a face that it shares."""

    layer: Bytes
    colour: Bytes  # red, green and blue
    rank: Singles
    rim: Bytes  # its colour, on the lit layer
