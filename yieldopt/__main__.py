"""`python -m yieldopt` is the `yieldopt` command."""

import sys

from yieldopt._cli import main

if __name__ == "__main__":
    sys.exit(main())
