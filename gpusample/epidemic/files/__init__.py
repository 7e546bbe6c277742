"""Case series from users' files."""
