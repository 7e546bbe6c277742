"""Mirrors of the kernels that build and describe populations."""
