"""Numbers and labels as a reader wants to see them."""

import math

MISSING = "–"
_SUPERSCRIPT = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def number(value: float | None, digits: int = 3) -> str:
    """`digits` significant digits, with a power of ten only for very small or large values."""
    if value is None or not math.isfinite(value):
        return MISSING
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    power = int(exponent)
    if -4 <= power < 9:
        text = _without_trailing_zeros(f"{value:,.{max(0, digits - 1 - power)}f}")
    else:
        text = f"{_without_trailing_zeros(mantissa)}×{power_of_ten(power)}".removeprefix("1×")
    return text.replace("-", "−")


def power_of_ten(power: int) -> str:
    return "10" + str(power).translate(_SUPERSCRIPT)


def compact(value: float) -> str:
    """For large counts: 1,250 stays, and 1,250,000 becomes 1.25M."""
    for size, suffix in ((1e9, "G"), (1e6, "M")):
        if size <= abs(value) < 1e12:
            return number(value / size) + suffix
    return number(value)


def percent(share: float | None) -> str:
    return MISSING if share is None else number(100 * share) + "%"


def seconds(value: float | None, digits: int = 3) -> str:
    return MISSING if value is None else f"{number(value, digits)}\u00a0s"


def instant(time: float) -> str:
    """The time of an event, to the same digits wherever it is written."""
    return f"{_without_trailing_zeros(f'{time:,.4f}')}\u00a0s"


def size(count: float) -> str:
    for unit, suffix in ((1e9, "GB"), (1e6, "MB"), (1e3, "kB")):
        if count >= unit:
            return f"{number(count / unit)}\u00a0{suffix}"
    return f"{number(count)}\u00a0B"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shorten(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def text_width(text: str) -> float:
    """A generous guess, in chart units; the reader's font is unknown."""
    return sum(9.0 if letter.isupper() else 6.9 if letter < "\u2e80" else 12.0 for letter in text)


def _without_trailing_zeros(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text
