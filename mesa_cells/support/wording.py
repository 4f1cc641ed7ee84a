"""Numbers as people read them."""

import math


def plus_minus(value: float | None, error: float | None = None) -> str:
    """The value to as many places as give its error two digits."""
    if value is None or not math.isfinite(value):
        return "undefined"
    if error is None or not 1e-12 * abs(value) < error < math.inf:
        return f"{value:,}" if isinstance(value, int) else f"{value:.4g}"
    places = max(1 - math.floor(math.log10(error)), 0)
    return f"{value:z,.{places}f} ± {error:,.{places}f}"
