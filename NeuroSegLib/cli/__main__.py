"""`python -m NeuroSegLib.cli`, for a Python whose scripts are not on the path."""

import sys

from NeuroSegLib.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
