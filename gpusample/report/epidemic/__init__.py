"""The reports of epidemics."""
