"""The report of a real scale-up survey."""
