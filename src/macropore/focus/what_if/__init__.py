"""PECgw with other doses, dates and properties than those of the table."""
