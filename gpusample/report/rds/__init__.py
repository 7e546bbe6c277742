"""The parts of an RDS survey's report."""
