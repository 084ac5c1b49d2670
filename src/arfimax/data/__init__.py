"""From files, tables and formulas to a frozen design."""
