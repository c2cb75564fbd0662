"""`python -m swarmwire`."""

import sys

from swarmwire.cli import main

if __name__ == "__main__":
    if not sys.flags.safe_path:
        del sys.path[0]  # the current folder, which the `swarmwire` command does not search either
    main()
