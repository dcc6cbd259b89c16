"""Weather files, and the checks that make them fit to drive a run."""
