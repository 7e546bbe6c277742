"""Readers of the formats that are not text. Each loads its library only when it is needed."""
