"""Mirrors of the kernels of the scale-up method."""
