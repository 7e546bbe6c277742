"""What RDS and NSUM share: the records of their estimators and intervals, and their estimands."""
