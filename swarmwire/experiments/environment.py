"""The software and the arithmetic that results depend on. Rows are never mixed across them."""

from collections.abc import Mapping
from functools import cache
from hashlib import blake2b
from pathlib import Path

from swarmwire.runs.arithmetic import fingerprint
from swarmwire.runs.conclusion import versions

ARITHMETIC = "arithmetic"
_CODE = "swarmwire's code"
_ROOT = Path(__file__).parents[2]
_CANNOT_CHANGE_A_RUN = ("cli", "report")


@cache
def environment() -> dict[str, str]:
    """The hash of the code tells apart two checkouts that have the same version."""
    found, code = {**versions(), ARITHMETIC: fingerprint()}, blake2b(digest_size=6)
    for package in ("protocols", "emulator", "scenarios", "swarmwire"):
        files = {file.relative_to(_ROOT).parts: file for file in (_ROOT / package).rglob("*.py")}
        for parts, file in sorted(files.items()):
            if parts[1] not in _CANNOT_CHANGE_A_RUN and file.is_file():
                code.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return found | {"python": found["python"].rpartition(".")[0], _CODE: code.hexdigest()}


def first_difference(
    ours: Mapping[str, str], theirs: Mapping[str, str]
) -> tuple[str, str, str] | None:
    """A name, and its version in each. Other software may explain other arithmetic, so it leads."""
    for name, version in sorted(ours.items(), key=lambda entry: entry[0] == ARITHMETIC):
        if theirs.get(name) != version:
            return name, version, theirs.get(name, "unknown")
    return None
