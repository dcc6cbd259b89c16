"""FOCUS groundwater assessment: from a table of substances to PECgw."""
