"""The report of a population's size."""
