"""Find channels, columns and markers by the names that people type."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

_LISTED = 80
_SIGNAL_TYPE = re.compile(r"^(eeg|eog|emg|ecg|meg|raw)[\s._:-]+(?=\w)")
_UNIT = re.compile(r"\s*[\[(].*[\])]$")
_PREFIXES = {"": "", "m": "m", "milli": "m", "n": "n", "nano": "n"}
_PREFIXES |= {"u": "µ", "μ": "µ", "micro": "µ"}
#: A bare V after a name is no unit: "EOG V" is the vertical one.
_VOLTS = re.compile(
    rf"(?<![^\s_/(\[])(?!(?<=[\s_])v$)({'|'.join(_PREFIXES)})v(?:olts?)?(?:\s*[\])]|$)"
)
_REFERENCE = re.compile(r"\s*(-|:|_(?=ref$)).*")
_PADDING = re.compile(r"[\s_]|\.(?!\d)")
# BrainVision writes the code 2 as "Stimulus/S  2", and MNE gives EEGLAB's as "2.0".
_MARKER_CODE = re.compile(r"(?:\w+/)?[a-z]?\s*(\d+)(?:\.0)?")
#: Sensors that amplifiers record beside the EEG, and BioSemi's external electrodes.
_SENSOR = re.compile(
    r"(?<![a-z])([a-z]?(eog|ecg|ekg|emg)[a-z]?|gsr|eda|resp|pleth?|temp|audio"
    r"|photic|photo(diode|cell|sensor)?|diode)(?![a-z])|^(exg|erg)\d$"
)


class UnknownNameError(ValueError):
    """A name that fits nothing, or several things."""


def make_unique(names: Sequence[str], kind: str) -> list[str]:
    """Name the unnamed by their place, and number the repeats of a name."""
    seen: Counter[str] = Counter()
    unique = []
    for place, name in enumerate(names, 1):
        name = unicodedata.normalize("NFC", name) or f"{kind} {place}"
        seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return unique


def list_names(names: Sequence[str]) -> str:
    """Quote names for a message, up to a limit."""
    listed = ", ".join(map(repr, names[:_LISTED]))
    extra = len(names) - _LISTED
    return f"{listed} and {extra:,} more" if extra > 0 else listed


def words_of(name: str) -> list[str]:
    """The words of a name in lower case: ``SampleIndex_2`` has sample and index."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def names_a_sensor(name: str) -> bool:
    """Whether a channel of this name is known not to record the brain."""
    return bool(_SENSOR.search(name.casefold()))


def strip_unit_label(name: str) -> str:
    """``O1 (uV)`` as ``O1``."""
    return _UNIT.sub("", name)


def unit_in(text: str) -> str:
    """The unit of voltage in ``O1 (uV)`` or ``microvolts``, if any."""
    volts = _VOLTS.search(_fold(text))
    return f"{_PREFIXES[volts[1]]}V" if volts else ""


def as_code(code: object) -> str:
    """A marker's code as text. The number 2.0 is the code 2."""
    return f"{code:.10g}" if isinstance(code, float) else str(code)


def as_markers(marker: str | int | Iterable[str | int]) -> list[str | int]:
    """Convert the argument `marker`, which gives one code or a list of them."""
    if isinstance(marker, str) or not isinstance(marker, Iterable):
        return [marker]
    if getattr(marker, "ndim", 1) == 0:  # An array of one number cannot be iterated.
        return [str(marker)]
    codes = list(marker)
    if not codes:
        raise ValueError(f"`marker` must give at least one code; got {marker!r}.")
    return codes


def find_names(wanted: Iterable[str], names: Sequence[str], kind: str) -> list[str]:
    """The full names of the wanted channels or columns, each once."""
    return list(dict.fromkeys(_find(x, names, kind, _short_forms) for x in wanted))


def as_names(names: str | Iterable[str], argument: str) -> list[str]:
    """Convert an argument that gives one name or several, none of them twice."""
    if not isinstance(names, Iterable):
        raise TypeError(f"`{argument}` must be a list of names; got {names!r}.")
    listed = [names] if isinstance(names, str) else list(map(str, names))
    repeated = [name for name, count in Counter(listed).items() if count > 1]
    if repeated:
        raise ValueError(f"`{argument}` must not repeat a name; got {repeated[0]!r}.")
    return listed


def find_channels(
    wanted: Iterable[str], names: Sequence[str], argument: str
) -> list[int]:
    """The places of the channels that an argument names."""
    try:
        return list(map(names.index, find_names(wanted, names, "channel")))
    except UnknownNameError as error:
        raise ValueError(
            f"`{argument}` must name channels of the data: {error}"
        ) from None


def find_marker(marker: str | int, codes: Iterable[str], where: str) -> str:
    """The code that the argument `marker` names, in the recording or the epochs."""
    known = sorted(set(codes))
    with suppress(UnknownNameError):
        return _find(as_code(marker), known, "marker", _marker_forms)
    short = _PADDING.sub("", _fold(as_code(marker)))
    if fits := [code for code in known if short and short in marker_names(code)]:
        raise UnknownNameError(
            f"`marker` must name one condition, and {marker!r} could be any of "
            f"{list_names(fits)}: give one of these in full."
        )
    advice = " If a channel or a variable holds them, name it in `marker_channel`."
    raise UnknownNameError(
        f"`marker` must be a code in the {where} ({list_names(known) or 'none':.400}); "
        f"got {marker!r}.{'' if known else advice}"
    )


def marker_names(code: str) -> set[str]:
    """All the names that find a marker's code, such as "2" for ``Stimulus/S  2``."""
    return {code, *_marker_forms(_fold(code))}


def find_tagged(marker: str | int, codes: Sequence[str]) -> set[str]:
    """The codes of epochs that have every tag of `marker`. A slash parts the tags."""
    tags = {code: set(code.split("/")) for code in codes}
    known = set().union(*tags.values())
    with suppress(UnknownNameError):
        wanted = {find_marker(tag, known, "") for tag in as_code(marker).split("/")}
        if found := {code for code in tags if wanted <= tags[code]}:
            return found
    return {find_marker(marker, codes, "epochs")}


def _fold(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip()


def _short_forms(name: str) -> set[str]:
    """``EEG O1-Ref`` also goes by ``O1-Ref`` and ``O1``, but never by ``Ref``."""
    bare = strip_unit_label(name)
    untyped = _SIGNAL_TYPE.sub("", bare)
    forms = name, bare, untyped, _REFERENCE.sub("", untyped), _REFERENCE.sub("", bare)
    numbers = re.findall(r"^(?:column|channel) (\d+)$", name)
    return {_PADDING.sub("", form) for form in (*forms, *numbers)}


def _marker_forms(label: str) -> set[str]:
    forms = {label, label.rpartition("/")[2]}
    if code := _MARKER_CODE.fullmatch(label):
        forms |= {str(int(code[1])), f"{int(code[1])}.0"}
    return {_PADDING.sub("", form) for form in forms}


def _find(
    wanted: str, names: Sequence[str], kind: str, forms: Callable[[str], set[str]]
) -> str:
    if names.count(wanted) == 1:
        return wanted
    folded = _fold(wanted)
    fits = [name for name in names if _fold(name) == folded]
    short = _PADDING.sub("", folded)
    fits = fits or [name for name in names if short and short in forms(_fold(name))]
    if len(fits) == 1:
        return fits[0]
    if fits:
        raise UnknownNameError(
            f"the {kind} {wanted!r} could be any of {list_names(fits)}: "
            "give its full name."
        )
    advice = " A comma does not separate names." * ("," in wanted)
    raise UnknownNameError(
        f"there is no {kind} {wanted!r}; there are {list_names(names)}.{advice}"
    )
