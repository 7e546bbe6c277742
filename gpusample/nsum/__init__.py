"""The network scale-up method: surveys, estimators, intervals and self-validation."""
