"""The physics: one process a file, in mm, hours and mg. No files and no printing."""
