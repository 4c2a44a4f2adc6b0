"""The commands' arguments and help."""

import argparse
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import pin_dist
from pin_dist._cli._report import FORMATS

PROGRAM = "pin-dist"

#: The library's arguments that a flag of the same name sets.
_FLAG = re.compile(
    r"alpha|axes|by|channels|columns|complex|counts|decimal|degrees|dependence|detrend"
    r"|encoding|harmonics|ignore|marker_channel|marker|period|pool|power|reference"
    r"|reject|search|segments?|sfreq|sheet|snr|start|statistic|stimulus|stop|tmax|tmin"
    r"|variable|window"
)
_ARGUMENT = re.compile(
    rf"""`((?:{_FLAG.pattern})(?: [-+] search)?)(?:=True|=["']?([^`"']+)["']?)?`"""
)

#: An option that takes one or more names, and may be repeated.
_NAMES: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "NAME"}

_EXAMPLES = {
    "fit": """\
  pin-dist fit phases.csv --degrees
  pin-dist fit phases.csv --columns O1 P3 --plot phases.png
  pin-dist fit long.csv --complex real imag --by condition
  pin-dist fit births.csv --columns hour --period 24 --counts births""",
    "detect": """\
  pin-dist detect flash.edf --stimulus 6 --channels O1 O2 --methods
  pin-dist detect faces-epo.fif --stimulus 1.2 --harmonics 14 --ignore 6 --pool \\
      --combine-harmonics
  pin-dist detect sweeps.npz --stimulus 81 --also 83 85 --harmonics 1 --statistic msc
  pin-dist detect muse.csv --stimulus 20 --marker 2 --tmin 0.5 --tmax 2.5
  pin-dist detect flash.bdf --stimulus 6 --start 10 --reference average --reject 100
  pin-dist detect trials.mat --sfreq 250 --stimulus 12 --variable data --axes cte
  pin-dist detect signal.npy --sfreq 256 --stimulus 8 --search 0.1 --format json""",
    "power": """\
  pin-dist power --snr 0.5 --segments 12
  pin-dist power --snr 0.5 --power 0.9 --alpha 0.01""",
}


class UsageError(Exception):
    """The arguments make no sense, whatever the file holds."""


class _Once(argparse.Action):
    """Store a value. Refuse a second one, which argparse would silently prefer."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        given = vars(namespace).setdefault("given", {})
        earlier = given.setdefault(self.dest, values)
        if earlier != values:
            advice = ". For more stimuli, use --also" if self.dest == "stimulus" else ""
            problem = f"must be given once; got {earlier} and {values}{advice}"
            raise argparse.ArgumentError(self, problem)
        setattr(namespace, self.dest, values)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(formatter_class=formatter, allow_abbrev=False, **options)
        self.register("action", None, _Once)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def in_flags(message: str) -> str:
    """Reword a message of the library's, which names arguments, for the command."""

    def reword(found: re.Match[str]) -> str:
        flags = _FLAG.sub(r"--\g<0>", found[1]).replace("_", "-")
        return f"{flags} {found[2]}" if found[2] else flags

    return _ARGUMENT.sub(reword, message.replace("`ch_names`", "`channels`"))


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Read the command line."""
    options = _build_parser().parse_args(argv)
    if options.command != "detect":
        return options
    # In ``--marker 2 FILE``, argparse takes the file for one more code.
    lists = [codes for codes in options.marker or () if len(codes) > 1]
    if options.file is None and lists:
        options.file = Path(lists[-1].pop())
    if options.file is None:
        raise UsageError(
            f"the following arguments are required: FILE (see {PROGRAM} detect --help)"
        )
    if options.marker:
        options.marker = [code for codes in options.marker for code in codes]
    return options


def _build_parser() -> argparse.ArgumentParser:
    """The parser of ``pin-dist`` and its three commands."""
    first_examples = "\n".join(text.splitlines()[0] for text in _EXAMPLES.values())
    parser = _Parser(
        prog=PROGRAM,
        description="Exact tests and intervals for phase coherence.",
        epilog=f"examples:\n{first_examples}",
    )
    parser.add_argument(
        "--version", action="version", version=f"{PROGRAM} {pin_dist.__version__}"
    )
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary, add_arguments in [
        ("fit", "fit the PIN distribution to columns of angles", _add_fit),
        ("detect", "test a recording for a response to a stimulus", _add_detect),
        ("power", "find the power of a study, or the segments it needs", _add_power),
    ]:
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=f"examples:\n{_EXAMPLES[name]}",
        )
        add_arguments(command)
        command.add_argument(
            "--format",
            choices=list(FORMATS),
            default="table",
            help="a table to read (the default), or records for other programs",
        )
    return parser


def _number(text: str) -> float:
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a number such as 2.5; got {text!r}")


def _positive(text: str) -> float:
    if (number := _number(text)) <= 0:
        raise argparse.ArgumentTypeError(f"must be above 0; got {text!r}")
    return number


def _segment(text: str) -> float | str:
    return text if text == "auto" else _number(text)


def _harmonics(text: str) -> int | str:
    try:
        return text if text == "auto" else int(text)
    except ValueError:
        rule = "must be a whole number or 'auto'"
        raise argparse.ArgumentTypeError(f"{rule}; got {text!r}") from None


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"must be a whole number from 0; got {text!r}")
    return int(text)


def _add_fit(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a text or .xlsx table of angles")
    add("--sheet", metavar="NAME", help="the sheet to read, of a workbook with several")
    add("--degrees", action="store_true", help="the angles are in degrees, not radians")
    add(
        "--period",
        type=_positive,
        metavar="P",
        help="the length of one turn: 24 for hours, or 180 for axes in degrees",
    )
    add(
        "--columns",
        **_NAMES,
        help="the columns to fit (default: all that hold angles)",
    )
    add(
        "--complex",
        nargs=2,
        action="append",
        metavar=("RE", "IM"),
        help="fit the phases of the numbers whose parts are in these two columns",
    )
    add("--by", **_NAMES, help="fit the rows apart for each value of these columns")
    add("--counts", metavar="NAME", help="the column of how often each angle occurred")
    add("--plot", type=Path, metavar="FILE", help="draw the angles and both fits")
    _add_table_options(parser)


def _add_detect(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        type=Path,
        metavar="FILE",
        help="a recording or its epochs: a text table, EDF, BDF, XDF, .npy, .npz, "
        ".mat, or a format that MNE reads",
    ).required = False  # `parse` asks for it, once it has looked among the codes.
    add(
        "--stimulus",
        type=_number,
        required=True,
        metavar="HZ",
        help="the frequency of the stimulus",
    )
    hertz: dict[str, Any] = _NAMES | {"type": _positive, "metavar": "HZ", "default": []}
    add("--also", **hertz, help="further stimuli, which are tested together with it")
    add(
        "--ignore",
        **hertz,
        help="frequencies of no interest, such as an oddball's base rate or the mains: "
        "their harmonics are fitted and not tested",
    )
    add(
        "--segment",
        type=_segment,
        metavar="S",
        help="seconds in a segment, or 'auto' to suit the design (the default for a "
        "continuous recording); with trials and without --pool, test within each "
        "trial, for a stimulus that is not locked to the markers",
    )
    add(
        "--sfreq",
        type=_number,
        metavar="HZ",
        help="the sampling rate (default: from the header, comments or time column)",
    )
    add(
        "--channels",
        **_NAMES,
        help="the channels to test, in any case (default: all signals)",
    )
    add(
        "--search",
        type=_number,
        default=0.0,
        metavar="HZ",
        help="look this far to either side of --stimulus for the true frequency",
    )
    add(
        "--harmonics",
        type=_harmonics,
        default="auto",
        metavar="N",
        help="multiples of the stimulus to test, itself included (default: 'auto', "
        "which is five, with a joint test that adapts to how many respond)",
    )
    add(
        "--combine-harmonics",
        action="store_true",
        help="give each channel one p-value and a summed amplitude, as for an oddball",
    )
    add(
        "--statistic",
        choices=["csm", "msc"],
        default="csm",
        help="test the phases alone, which resists artefacts, or the magnitude-squared "
        "coherence, which finds more in clean data (default: csm)",
    )
    _add_alpha(parser)
    add(
        "--correction",
        choices=["holm", "fdr", "none"],
        default="holm",
        help="for testing many channels and harmonics (default: holm)",
    )
    add(
        "--seed",
        type=_seed,
        default=0,
        metavar="N",
        help="for the random numbers of the joint test (default: 0)",
    )
    add(
        "--plot",
        type=Path,
        metavar="FILE",
        help="draw the CSM spectrum, as .png, .pdf or .svg",
    )
    add(
        "--methods",
        action="store_true",
        help="print a paragraph for a paper's Methods (to stderr beside CSV or JSON)",
    )
    _add_method(parser)
    _add_preparation(parser)
    add = parser.add_argument_group("trials").add_argument
    add(
        "--marker",
        nargs="+",
        action="append",
        metavar="CODE",
        help="cut a trial at each marker with one of these codes; in a file of epochs, "
        "keep those of these conditions",
    )
    add(
        "--pool",
        action="store_true",
        help="cut trials that are locked to the stimulus into segments, and put all "
        "segments in one test: the best choice for a few long trials",
    )
    add("--tmin", type=_number, metavar="S", help="its start, after the marker")
    add("--tmax", type=_number, metavar="S", help="its end, after the marker")
    add(
        "--marker-channel",
        metavar="NAME",
        help="the channel, column or variable that holds the markers, or the codes of "
        "an array's epochs (default: found by name)",
    )
    add = parser.add_argument_group("arrays and streams").add_argument
    add(
        "--variable",
        metavar="NAME",
        help="the array of a .mat, .npz or HDF5 file, or the stream of an XDF file; "
        "eeg.data is a field, and 'data[:,:,3]' a part, counted from 0",
    )
    add(
        "--axes",
        metavar="LETTERS",
        help="the order of an array's epochs, channels and times, such as tc or ect",
    )
    _add_table_options(parser)


def _add_method(parser: argparse.ArgumentParser) -> None:
    plain = "--window boxcar --detrend none is, on FFT bins, the plain Rayleigh test"
    add = parser.add_argument_group("the method", plain).add_argument
    for flag, choices, text in [
        ("--window", ["auto", "boxcar", "hann"], "auto tapers only against leakage"),
        ("--detrend", ["linear", "constant", "none"], "the trend of each segment"),
        ("--dependence", ["auto", "none"], "auto corrects for rhythms such as alpha"),
    ]:
        add(
            flag,
            choices=choices,
            default=choices[0],
            help=f"{text} (default: {choices[0]})",
        )


def _add_preparation(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("preparing the signals").add_argument
    add(
        "--start",
        type=_number,
        metavar="S",
        help="leave out what comes before this time (in a file of epochs: in each one)",
    )
    add("--stop", type=_number, metavar="S", help="and what comes from this time on")
    add(
        "--reference",
        **_NAMES,
        help="subtract the mean of these channels, or of the EEG with 'average', "
        "whether or not they are among --channels",
    )
    add(
        "--reject",
        type=_positive,
        metavar="PEAK_TO_PEAK",
        help="leave out a channel's segments that span more than this, in the file's "
        "unit: 100 microvolts is 100 in most EDF files, and 100e-6 in MNE's formats",
    )


def _add_power(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--snr",
        type=_number,
        required=True,
        help="the signal-to-noise ratio in one segment (a ratio of powers, not dB)",
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("--segments", type=int, metavar="N", help="give the power of N segments")
    add(
        "--power",
        type=_number,
        default=0.8,
        metavar="P",
        help="give the segments that reach this power (default: 0.8)",
    )
    _add_alpha(parser)


def _add_alpha(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--alpha",
        type=_number,
        default=0.05,
        metavar="A",
        help="the significance level (default: 0.05)",
    )


def _add_table_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("text tables that do not show them").add_argument
    add("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ','")
    add("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")
