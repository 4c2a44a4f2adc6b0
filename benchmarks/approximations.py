"""How far the paper's approximations lie from the exact distribution of the CSM.

python benchmarks/approximations.py [distances] [levels]
"""

import numpy as np
from measure import cases, print_table, rounded, run

from pin_dist import approximate_csm, csm_pin, csm_vm

SIZES = cases((5, 12, 30, 100, 1000))
GAMMAS = cases((0.01, 0.05, 0.25, 1, 2.5, 10, 50))
LEVELS = (np.arange(2000) + 0.5) / 2000


def distance(n: int, gamma: float, method: str) -> float:
    stand_in = approximate_csm(n, gamma, method=method)
    return np.abs(stand_in.cdf(csm_pin.ppf(LEVELS, n, gamma)) - LEVELS).max()


def distances() -> None:
    """The largest error of the cdf, in percentage points."""
    rows = (
        [f"`{method}`", n, *(f"{100 * distance(n, g, method):.1f}" for g in GAMMAS)]
        for method in ("moment", "score", "stephens", "normal")
        for n in SIZES
    )
    print_table(["Method", "n", *(f"gamma {gamma:g}" for gamma in GAMMAS)], rows)


def levels() -> None:
    """Under uniformity, the approximate p-value over the exact one."""
    pvalues = np.array([0.05, 1e-3, 1e-6, 1e-9])

    def ratios(n: int, method: str) -> np.ndarray:
        stand_in = approximate_csm(n, 0, method=method)
        return stand_in.sf(csm_vm.isf(pvalues, n, 0)) / pvalues

    rows = (
        [f"`{method}`", n, *(f"{rounded(x, 2):g}" for x in ratios(n, method))]
        for method in ("chi2", "normal")
        for n in SIZES
    )
    print_table(["Method", "n", *(f"p = {p:g}" for p in pvalues)], rows)


if __name__ == "__main__":
    run(distances, levels)
