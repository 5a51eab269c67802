"""Names for the array types that pass between kernels."""

import numpy as np
from numpy.typing import NDArray

Doubles = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.int32]
Keys = NDArray[np.uint64]
