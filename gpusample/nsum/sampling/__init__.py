"""Simulated respondents, and their answers."""
