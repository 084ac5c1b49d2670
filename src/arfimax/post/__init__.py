"""Functions of an estimate: predictions, the implied process and inference."""
