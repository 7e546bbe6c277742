"""Simulated recruitment."""
