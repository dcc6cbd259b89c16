"""FOCUS groundwater assessment: from a table of substances to PECgw.

`assessment.assess` does it all; `runs.build_runs` stops at the scenarios. `chateaudun` holds the
built-in scenario, and `pec` the calculation of PECgw.
"""
