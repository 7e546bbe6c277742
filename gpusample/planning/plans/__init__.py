"""The sample size that a survey needs."""
