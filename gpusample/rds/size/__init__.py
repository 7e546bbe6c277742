"""The size of a population, from an RDS survey."""
