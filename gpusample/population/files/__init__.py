"""Networks, attributes and degrees from users' files."""
