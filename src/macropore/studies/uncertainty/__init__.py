"""How uncertain parameters make the outputs uncertain."""
