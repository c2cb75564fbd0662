"""What the command of any study does."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from scenarios.inputs.errors import InputError
from studies.page import Page
from studies.results import Lab
from swarmwire.cli.shared import BAD_INPUT, FAILED, INTERRUPTED
from swarmwire.experiments.session import Options

_ROOT = Path(__file__).parents[1]


def write_study(name: str, page_of: Callable[[Lab], Page], options: Options) -> NoReturn:
    """Run or resume the experiments in runs/NAME, and write the page."""
    try:
        page = page_of(Lab(_ROOT / "runs" / name, options))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        print("interrupted: the same command resumes.", file=sys.stderr)
        sys.exit(INTERRUPTED)
    print(page.write(_ROOT / "studies"))
    for sentence in page.unsupported:
        print(f"left out, since the results do not support it: {sentence}", file=sys.stderr)
    sys.exit(FAILED if page.unsupported else 0)
