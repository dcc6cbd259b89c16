"""The files, figures and report of a FOCUS assessment."""

from macropore.report.focus.saving import write_assessment

__all__ = ["write_assessment"]
