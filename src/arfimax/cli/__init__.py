"""The command line: arguments translated into calls of the public API."""
