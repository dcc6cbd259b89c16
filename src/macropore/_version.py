__version__ = "0.1.0"

# Of the Dataset that a run gives, and so of results.nc.
RESULTS_VERSION = 1
