"""The types of array that the library passes about."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Positions = NDArray[np.intp]

# A compiled loop has to be told how many axes an array has, unless it has one.
Matrix = Annotated[Array, 2]
Matrices = Annotated[Array, 3]
