"""The files, figures and reports of batches, scores, calibrations and Monte Carlo studies."""

from macropore.report.studies.saving import save_study

__all__ = ["save_study"]
