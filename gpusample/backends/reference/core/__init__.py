"""Mirrors of what kernels share: random numbers and special functions."""
