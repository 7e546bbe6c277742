"""A study's populations and samples for other programs, and the scoring of their estimates."""
