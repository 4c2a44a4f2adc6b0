import pytest

from pin_dist._recording.names import find_marker, find_names, find_tagged


@pytest.mark.parametrize(
    "name", ["O1", "O1..", "EEG O1-Ref", "EEG O1 - A2", "EEG.O1", "RAW_O1", "O1 (µV)"]
)
def test_a_short_name_finds_its_channel(name):
    assert find_names([" o1"], ["O10", "PO1", "Cz-O1", name], "channel") == [name]


def test_an_exact_name_wins_and_repeats_count_once():
    names = ["EEG O1-Ref", "O1", "o1", "Right AUX"]
    assert find_names(["O1", "rightaux", "right_aux"], names, "channel") == names[1::2]


def test_a_name_that_fits_twice_is_refused():
    with pytest.raises(ValueError, match=r"could be any of 'EEG O1-Ref', 'O1\.\.'"):
        find_names(["o1"], ["EEG O1-Ref", "O1.."], "channel")


@pytest.mark.parametrize("wanted", ["Cz", "ref", "EEG", "", "1"])
def test_a_part_of_a_name_is_no_match(wanted):
    with pytest.raises(ValueError, match="there are 'EEG Fpz-Cz', 'O1-Ref'"):
        find_names([wanted], ["EEG Fpz-Cz", "O1-Ref"], "channel")


@pytest.mark.parametrize(
    ("code", "label"),
    [
        ("2", "Stimulus/S  2"),
        ("s2", "Stimulus/S  2"),
        ("12.0", "12"),
        ("FLASH", "flash"),
    ],
)
def test_marker_codes(code, label):
    labels = ["Stimulus/S  2", "12", "-2", "2.5", "block 2", "flash"]
    assert find_marker(code, labels, "recording") == label


@pytest.mark.parametrize("label", ["2", "2.0", "Stimulus/S  2"])
def test_a_number_finds_its_marker_in_every_spelling(label):
    assert find_marker("2", ["12.0", "2.5", "20", label], "recording") == label


def test_a_tag_is_found_in_any_spelling_and_in_every_code():
    codes = ["1.0", "1.0/9.0", "Left", "Left/9.0"]
    assert find_tagged(1, codes) == {"1.0", "1.0/9.0"}
    assert find_tagged("left", codes) == {"Left", "Left/9.0"}
    with pytest.raises(ValueError, match=r"code in the epochs .* got '1/left'"):
        find_tagged("1/left", codes)
