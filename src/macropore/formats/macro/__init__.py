"""The files of MACRO, and of the programs around it."""
