"""`python -m macropore` is the `macropore` command."""

import sys

from macropore.cli import main

if __name__ == "__main__":
    sys.exit(main())
