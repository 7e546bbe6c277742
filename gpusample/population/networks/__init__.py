"""The models of a network."""
