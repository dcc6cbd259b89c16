"""Making many runs, here or on a cluster, and recording each in a ledger."""
