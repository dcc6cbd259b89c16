"""Weather as each source gives it out."""
