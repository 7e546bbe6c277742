"""The scale-up estimators, on a batch of surveys."""
