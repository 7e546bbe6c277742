"""Whether a real survey behaved as the estimators assume."""
