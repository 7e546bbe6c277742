"""Names for the two kinds of array."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

HostArray: TypeAlias = NDArray[Any]

# An array of a backend's own namespace: CuPy's on `cuda`, and NumPy's otherwise.
Array: TypeAlias = Any
