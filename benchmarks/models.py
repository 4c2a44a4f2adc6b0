"""What `direction_test`, `posterior` and `regress` cost, beside SciPy's von Mises fit.

    python benchmarks/models.py

The peer fits the same angles, pooled. Times are of the processor, and the best of three
unless they take over a second.
"""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from measure import Work, peak_bytes, print_table, run, show_bytes, show_time, size
from scipy import stats

from pin_dist import direction_test, posterior, regress


def times(work: Work) -> list[float]:
    found: list[float] = []
    while len(found) < size(3, 1) and sum(found) < 1:
        start = time.process_time()
        work()
        found.append(time.process_time() - start)
    return found


def rows() -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    most = size(10**6, 24_000)
    x = rng.normal(size=(most, 5))
    signal = 2 + x @ [0.5, 0.3j, 0.1, 0.1 - 0.2j, 0]
    angles = np.angle(signal + rng.normal(size=(most, 2)) @ [1, 1j])
    pairs, table = angles[:24].reshape(2, 12), angles[:24_000].reshape(2, 12, -1)
    wide = rng.normal(size=(3000, 300))
    dozen = posterior(angles[:12])
    for name, work, n in [
        ("`posterior`, 12 angles", partial(posterior, angles[:12]), 12),
        ("its `credible_interval` for the SNR", dozen.credible_interval, 12),
        ("and for mu", partial(dozen.credible_interval, parameter="mu"), 12),
        ("`posterior`, 100,000 angles", partial(posterior, angles[: 10**5]), 10**5),
        ("`direction_test`, 12 and 12 angles", partial(direction_test, *pairs), 24),
        ("1,000 such tests at once", partial(direction_test, *table), 24_000),
        (
            "`regress`, 100 rows, 5 columns",
            partial(regress, angles[:100], x[:100]),
            100,
        ),
        *(
            (
                f"`regress`, 3,000 rows, {k} columns",
                partial(regress, angles[:3000], np.hstack([x[:3000], wide[:, 5:k]])),
                3000,
            )
            for k in (30, size(300, 6))
        ),
        ("`regress`, 1,000,000 rows, 5 columns", partial(regress, angles, x), most),
    ]:
        own, peer = times(work), min(times(partial(stats.vonmises.fit, angles[:n])))
        figures = show_time(min(own)), f"{min(own) / peer:.0f}"
        yield [name, *figures, show_bytes(peak_bytes(work))]


def speed() -> None:
    """Time and memory."""
    first = times(partial(posterior, np.arange(12) / 6))[0]
    print(f"The first call of `posterior` takes {show_time(first)}.\n")
    print_table(["Call", "Time", "Times `vonmises.fit`", "Peak memory"], rows())


if __name__ == "__main__":
    run(speed)
