"""The estimators of RDS, on a batch of samples."""
