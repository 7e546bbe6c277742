"""The SI model in an open population, and fits to series of cases."""
