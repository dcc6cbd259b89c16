"""Water flow and pesticide leaching in structured soil."""
