"""Studies fitted to real surveys."""
