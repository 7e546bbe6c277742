"""Simulation studies: the study file, its sweep, the runner and the results."""
