"""Many runs: batches, screening, Monte Carlo, calibration, and the fit to measurements."""
