"""Run the command line as ``python -m pin_dist``."""

import sys

from pin_dist._cli import main

if __name__ == "__main__":
    sys.exit(main())
