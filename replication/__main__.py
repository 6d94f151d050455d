"""`python -m replication` is the `replication` command."""

import sys

from replication.cli import main

if __name__ == "__main__":
    sys.exit(main())
