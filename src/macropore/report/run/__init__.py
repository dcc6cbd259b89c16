"""The files, figures and report of one run."""
