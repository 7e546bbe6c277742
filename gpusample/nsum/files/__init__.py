"""Reading a real survey, and the sizes that go with it."""
