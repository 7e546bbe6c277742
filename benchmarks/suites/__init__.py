"""A module for each suite. Its `measure(backend)` yields `Row`s."""
