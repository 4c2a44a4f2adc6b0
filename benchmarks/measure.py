"""What the benchmarks share: a clock, a memory gauge and Markdown tables."""

import importlib.util
import os
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterable
from pathlib import Path

Work = Callable[[], object]

#: Set by .ci/run, which only checks that each benchmark still runs.
TINY = bool(os.environ.get("PIN_DIST_TINY"))


def installed(*peers: str) -> bool:
    """Return whether these optional packages are there, and name any that is not."""
    absent = [name for name in peers if importlib.util.find_spec(name) is None]
    for name in absent:
        print(f"Skipped: the comparison with {name}, which is not installed.\n")
    return not absent


def cases(every: Iterable, tiny: int = 1) -> tuple:
    """Return all the cases, or the first `tiny` if no figures are wanted."""
    return tuple(every)[:tiny] if TINY else tuple(every)


def size(full: int, tiny: int) -> int:
    """Return the size of a problem, which is `tiny` if no figures are wanted."""
    return tiny if TINY else full


def public_data(name: str) -> Path | None:
    """Return a file or folder among the public recordings, or say that it is absent."""
    path = Path(os.environ.get("PIN_DIST_DATA", ""), name)
    if "PIN_DIST_DATA" in os.environ and path.exists():
        return path
    print(f"Skipped: the folder that PIN_DIST_DATA names has no {name}.\n")
    return None


def seconds(work: Work, calls: int = 1) -> float:
    """Return the time of one call, as the mean of `calls`."""
    start = time.perf_counter()
    for _ in range(calls):
        work()
    return (time.perf_counter() - start) / calls


def peak_bytes(work: Work) -> int:
    """Return the most memory allocated at once. A file's mapped pages do not count."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def rounded(value: float, digits: int = 3) -> float:
    """Keep the first `digits` significant digits."""
    return float(f"{value:.{digits}g}")


def show_time(time: float) -> str:
    for unit, size in ("s", 1), ("ms", 1e-3):
        if time >= size:
            return f"{rounded(time / size):g} {unit}"
    return f"{time * 1e6:.0f} µs"


def show_bytes(size: float) -> str:
    return f"{size / 1e6:.0f} MB" if size >= 1e6 else "< 1 MB"


def print_table(
    header: Iterable[object], rows: Iterable[Iterable[object]], labels: int = 1
) -> None:
    """Print rows as they come. All columns but the first `labels` are set right."""
    header = list(header)
    print("|", " | ".join(map(str, header)), "|")
    print("|" + "---|" * labels + "--:|" * (len(header) - labels))
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()


def run(*parts: Callable[[], object]) -> None:
    """Run the parts that the command line names, or all, each under its docstring."""
    names = [part.__name__ for part in parts]
    if not set(sys.argv[1:]) <= set(names):
        sys.exit(f"usage: {sys.argv[0]} [{'] ['.join(names)}]")
    for part in parts:
        if part.__name__ in (sys.argv[1:] or names):
            print(part.__doc__, end="\n\n", flush=True)
            part()
