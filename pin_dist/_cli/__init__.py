"""The ``pin-dist`` command: it reads a file, calls the library and prints a report."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from pin_dist._cli import _detect, _fit, _power
from pin_dist._cli._parser import PROGRAM, UsageError, in_flags, parse
from pin_dist._cli._progress import StatusLine
from pin_dist._cli._report import FORMATS, printable

_COMMANDS = {"fit": _fit.run, "detect": _detect.run, "power": _power.run}
_FAILED, _MISUSED, _INTERRUPTED, _PIPE_CLOSED = 1, 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    try:
        _run(sys.argv[1:] if argv is None else argv)
    except SystemExit:  # After --help and --version.
        return 0
    except UsageError as error:
        _tell("error", str(error))
        return _MISUSED
    except KeyboardInterrupt:
        _tell("error", "interrupted.")
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except Exception as error:
        _tell("error", _describe(error))
        return _FAILED
    return 0


def _run(argv: Sequence[str]) -> None:
    options = parse(argv)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", RuntimeWarning)
        try:
            with StatusLine() as status:
                report = _COMMANDS[options.command](options, status)
        finally:  # They may explain a failure.
            for message in dict.fromkeys(str(warning.message) for warning in caught):
                _tell("warning", message)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    if options.format != "table":
        for paragraph in report.methods:
            print(printable(paragraph), file=sys.stderr)
    print(FORMATS[options.format](report), flush=True)


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'cannot go on'}: {error.strerror.lower()}."
    if isinstance(error, MemoryError):
        return "out of memory: pick fewer channels, or split the file."
    if isinstance(error, ValueError | ImportError | OSError):
        return str(error)
    return f"unexpected {type(error).__name__}: {error}"


def _tell(kind: str, message: str) -> None:
    line = printable(in_flags(message).replace("\n", " "))
    print(f"{PROGRAM}: {kind}: {line}", file=sys.stderr)
