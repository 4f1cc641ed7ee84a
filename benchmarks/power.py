"""Check the power that the comparison of conditions states, by simulating experiments: python benchmarks/power.py"""

import numpy as np
import pandas as pd

from mesa_cells.tracks.conditions import _t_test
from mesa_cells.tracks.power import ALPHA, detectable, power_table

EXPERIMENTS, PILOTS = 20_000, 1000
rng = np.random.default_rng(0)


def shown(difference: float, spreads: tuple[float, float], counts: tuple[int, int], repeats: int) -> float:
    """The share of simulated experiments in which the product's own test finds the difference."""
    own, control = (rng.normal(0, spread, (repeats, count)) for spread, count in zip(spreads, counts, strict=True))
    tests = (_t_test(one + difference, other) for one, other in zip(own, control, strict=True))
    return float(np.mean([found > 0 and p < ALPHA for found, _, p in tests]))


def main() -> None:
    print(f"With the true scatter known. The standard error is {(0.16 / EXPERIMENTS) ** 0.5:.3f}.")
    for counts, spreads in [((2, 2), (1, 1)), ((3, 3), (1, 1)), ((3, 8), (3, 1)), ((1, 4), (1, 1)), ((20, 20), (1, 2))]:
        size = detectable((spreads[0] ** 2, spreads[1] ** 2), counts)
        print(
            f"  films {counts}, scatter {spreads}: {size:.2f} shown in {shown(size, spreads, counts, EXPERIMENTS):.3f}"
        )
    print("Planned from a pilot, for a difference of two standard deviations between films. The true need is 6.")
    table = pd.DataFrame({"condition": ["control", "treated"], "speed": 0.0})
    for count in (3, 6):
        films = pd.DataFrame({"condition": table["condition"].repeat(count)})
        pilots = (films.assign(speed=rng.normal(size=2 * count)) for _ in range(PILOTS))
        plans = pd.concat(power_table(table, pilot, {"speed": (2, False)}) for pilot in pilots)
        for name in ("films_needed", "films_needed_high"):
            powers = plans[name].map({n: shown(2, (1, 1), (n, n), 2000) for n in plans[name].unique()})
            enough = (plans[name] >= 6).mean()
            print(f"  {count} films each, {name}: mean power {powers.mean():.2f}, enough in {enough:.2f}")


if __name__ == "__main__":
    main()
