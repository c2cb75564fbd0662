"""The one error that means "the user can fix this": exit status 2, and no traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the key, the problem and the fix."""

    def __init__(self, problem: str, fix: str = "", *, file: str = "", key: str = "") -> None:
        super().__init__(problem)
        self.problem, self.fix, self.file, self.key = problem, fix, file, key

    def __str__(self) -> str:
        where = "".join(f"{part}: " for part in (self.file, self.key) if part)
        return f"{where}{self.problem}." + (f" {self.fix}" if self.fix else "")

    def at(self, *, file: str = "", key: str = "") -> "InputError":
        """The same error with its place filled in. A place already named is kept."""
        return InputError(self.problem, self.fix, file=self.file or file, key=self.key or key)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A fix for a misspelt name: the nearest valid one, or else all of them."""
    valid = list(choices)
    nearest = get_close_matches(word, valid, n=1)
    return f"Did you mean {nearest[0]}?" if nearest else f"Use one of: {', '.join(valid)}."
