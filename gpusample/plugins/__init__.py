"""Users' own functions: how they are loaded, and how a change to one is noticed."""
