"""From stored replicates to bias, error and coverage."""
