"""Populations to and from other programs."""
