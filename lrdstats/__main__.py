"""``python -m lrdstats``."""

import sys

from lrdstats._cli import main

if __name__ == "__main__":
    sys.exit(main())
