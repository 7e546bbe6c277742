"""A vectorised NumPy mirror of every kernel, in a module named after the kernel's header.

A mirror is called with the number of items and the kernel's arguments as attributes. It writes its
outputs in place, and has no use for scratch.
"""

from types import SimpleNamespace as Arguments

__all__ = ["Arguments"]
