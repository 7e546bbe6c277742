"""The mirror of the epidemic's kernel."""
