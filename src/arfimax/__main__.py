"""Run the command line as `python -m arfimax`."""

import sys

from arfimax.cli.app import main

if __name__ == "__main__":
    sys.exit(main())
