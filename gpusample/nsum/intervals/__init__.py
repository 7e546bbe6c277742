"""Standard errors and intervals of scale-up estimates."""
