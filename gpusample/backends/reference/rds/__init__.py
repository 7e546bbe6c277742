"""Mirrors of the kernels of respondent-driven sampling."""
