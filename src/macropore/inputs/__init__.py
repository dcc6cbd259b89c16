"""Reading a scenario, and everything that it names."""
