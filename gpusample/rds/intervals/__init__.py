"""Standard errors and confidence intervals of RDS estimates."""
