"""Reading and checking a real RDS survey."""
