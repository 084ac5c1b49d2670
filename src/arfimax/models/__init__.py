"""The public estimators and the fit that they return."""
