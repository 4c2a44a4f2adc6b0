"""What a line splits into, and what a cell may hold."""

import csv
import re
from contextlib import suppress

#: Stands for any run of blanks as the separator.
SPACE = " "
MISSING = frozenset({"", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "null", "none"})
#: Stands for a workbook's formula that was never computed, and is read as a bad number.
NO_RESULT = "#FORMULA! with no saved result"
RECALCULATE = "Recalculate the workbook in a spreadsheet program, and save it there."

_MINUS_SIGNS = "\u2212\u2013\u2010\u2011\uff0d"
_NUMBER = re.compile(
    rf"[-+{_MINUS_SIGNS}]?(\d+(\.|[.,\uff0e]\d+)?|[.,]\d+)"
    rf"([eE][-+{_MINUS_SIGNS}]?\d+)?"
    r"( ?[°º˚])?"
)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV\b|[A-Z/0]+[!?])")
_DATE_OR_TIME = re.compile(
    r"^\d+([-/.])\w\w?\1\d+(?![\d.,])|^\d+\W+[^\W\d]{3,}\W+\d\d|\d:\d\d"
)
_CONDITION = re.compile(r"[\d.,]+ ?(k?Hz|m?s|min|dB)", re.IGNORECASE)
#: Such as 2001_Feb_01, 12-34B or "3 km, 14 m", but not 12 345.
_CODE = re.compile(r"\w+([-/:+]\w+| [^\W\d]\w*)*|.*[^\W\d]\W* \d.*")
_FRACTION = re.compile(r"[.,]\d")
_UNIT = re.compile(
    r"[-\u2013°%]?|[\[(]\D*[\])]|[munµμ]?[Vs]|(micro|milli)?(volts?|sec(ond)?s?)"
    r"|min(utes)?|deg(rees?)?|rad(ians?)?|Hz|g|a\.u\.",
    re.IGNORECASE,
)
_SETTING = re.compile(
    r"[^\d,;\t]*([:=]|\b(rate|frequency|sfreq|srate|fs)\b)", re.IGNORECASE
)
_SETTING_VALUE = re.compile(r"[:=]\s*\w|\s\d")
_BLANK_SEPARATED = re.compile(r'"([^"]*)"|(\S+(?: [°º˚](?!\S))?)')
_SWAP_MARKS = str.maketrans(",.", ".,")


def split_line(line: str, separator: str) -> list[str]:
    """Split a line into cells without their quotes and padding."""
    if separator == SPACE:
        return [quoted or bare for quoted, bare in _BLANK_SEPARATED.findall(line)]
    cells = line.split(separator)
    if '"' in line:
        with suppress(csv.Error):  # Then the quotes stay, and the cells are text.
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def filled_width(cells: list[str]) -> int:
    """The number of a row's cells, up to the last that is not empty."""
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def is_text(cell: str) -> bool:
    """Whether a cell is neither a number nor a way to say that one is missing."""
    return not is_number(cell) and cell.casefold() not in MISSING


def has_fraction(cell: str) -> bool:
    """Whether a cell is a number with digits after a decimal mark."""
    return is_number(cell) and _FRACTION.search(cell) is not None


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units."""
    return _UNIT.fullmatch(cell) is not None


def is_date_or_time(cell: str) -> bool:
    """Whether a cell starts with a date or holds a time of day."""
    return _DATE_OR_TIME.search(cell) is not None


def is_comment(line: str) -> bool:
    """Whether a line starts with a comment mark, and not as ``#DIV/0!`` does."""
    line = line.lstrip(' \t"')
    return line.startswith(("#", "%")) and not _SPREADSHEET_ERROR.match(line)


def is_setting(line: str, separator: str) -> bool:
    """Whether a line reads like ``Device: Muse`` or ``Rate,256``, not like names."""
    line = line.lstrip("#% ")
    if not _SETTING.match(line):
        return False
    cells = list(filter(None, split_line(line, separator)))
    if len(cells) == 1 or separator == SPACE:
        return _SETTING_VALUE.search(line) is not None
    return cells[0].endswith((":", "=")) or cells[1][0].isdigit()


def names_a_condition(text: str) -> bool:
    """Whether text is a heading such as ``6.5 Hz`` or ``100ms``."""
    return _CONDITION.fullmatch(text) is not None


def is_spoilt_number(cell: str) -> bool:
    """Whether text was meant as a number: ``1,200.5``, ``(3.2)``, ``1O.5``, ``inf``."""
    if _SPREADSHEET_ERROR.match(cell) or re.fullmatch(r"(?i)[-+]*inf(inity)?", cell):
        return True
    if cell[:1].isalpha() or cell.startswith("#") or is_date_or_time(cell):
        return False
    if names_a_condition(cell):
        return False
    if (number := _NUMBER.match(cell)) and is_unit(cell[number.end() :].strip()):
        return True
    return sum(map(str.isdigit, cell)) > sum(map(str.isalpha, cell))


def is_code(cell: str) -> bool:
    """Whether text could name something, however many digits it has."""
    number = _NUMBER.match(cell)
    has_unit = number and is_unit(cell[number.end() :].strip())
    return bool(number and not has_unit and _CODE.fullmatch(cell))


def to_python_notation(text: str, decimal: str) -> str:
    """Rewrite minus signs and decimal commas. A wrong decimal mark stays unreadable."""
    if not text.isascii():
        for sign in _MINUS_SIGNS:
            text = text.replace(sign, "-")
        text = text.replace("\uff0e", ".")  # Python reads full-width digits itself.
    return text.translate(_SWAP_MARKS) if decimal == "," else text
