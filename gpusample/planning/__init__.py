"""From a real survey to a twin study, and from a study to a sample size."""
