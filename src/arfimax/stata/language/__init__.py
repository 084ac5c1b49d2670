"""The Stata side of a translation: lines, macros, command syntax, variable lists and expressions."""
