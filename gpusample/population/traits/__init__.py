"""The models of people's traits and attributes."""
