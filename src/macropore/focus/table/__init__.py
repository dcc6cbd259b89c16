"""The table of substances and their uses."""
