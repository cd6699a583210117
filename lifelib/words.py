"""Numbers as messages and tables write them."""

import math


def number(value: float, digits: int = 5) -> str:
    """A number for a table; a dash for NaN."""
    if math.isnan(value):
        return "-"
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:.{digits}g}"


def counted(count: int, noun: str) -> str:
    """Such as "1 fault" or "3 faults"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def rounded_to(value: float, decimals: float) -> str:
    """A number to so many decimals, or if that is NaN to four digits; nothing for NaN."""
    if math.isnan(value):
        return ""
    if math.isnan(decimals):
        return number(value, 4)
    return f"{value * (1 + 1e-12):.{int(decimals)}f}"  # so that an exact half rounds alike on every processor
