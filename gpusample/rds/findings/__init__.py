"""What is found in a real survey: estimates by site and pooled, comparisons, and weights."""
