"""How far a real survey's estimates can be trusted."""
