"""Typed lists and ranges. The expected values are what the text says to a reader."""

import random

import pytest

from wtp.errors import InputError, WtpWarning, collecting
from wtp.io.lists import NumberPair, listed_values, split_list
from wtp.units import split


def axis(text):
    return listed_values([text], "--rates", NumberPair.TWO_VALUES)


def times(text):
    return listed_values([text], "--times", of_times=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("30,60,120 bara", "30 bara|60 bara|120 bara"),
        ("200,400,800 psia", "200 psia|400 psia|800 psia"),
        ("5,100 bara", "5 bara|100 bara"),  # No well has 5,100 bara.
        ("300,900 scf/stb", "300 scf/stb|900 scf/stb"),
        ("0,0.5", "0|0.5"),
        ("2-7/8,3-1/2 in", "2-7/8 in|3-1/2 in"),
        ("1, 200, 800 psia", "1 psia|200 psia|800 psia"),
        ("20, 50 bara, 1000 psia", "20 bara|50 bara|1000 psia"),
        ("1,5; 2,5 kg/s", "1,5 kg/s|2,5 kg/s"),
        ("0,5:2,5 kg/s:3", "0.5 kg/s|1.5 kg/s|2.5 kg/s"),
        ("1e5:2e5 Sm3/d:2,5e5 Sm3/d", "100000 Sm3/d|200000 Sm3/d|5e5 Sm3/d"),
        ("1,000,000:2,000,000 Sm3/d:2", "1000000 Sm3/d|2000000 Sm3/d"),
        ("pr,srk", "pr|srk"),
    ],
)
def test_a_list_gives_its_values(text, expected):
    assert axis(text) == expected.split("|")


@pytest.mark.parametrize(
    "text",
    [
        "800 psia,1,200 psia",
        "800,1,200 psig",
        "800, 1,200 psig",
        "1,200 psia",
        "1,200,800 psia",
        "50,000,100,000 Sm3/d",
        "99,500,101,500 Sm3/d",
        "1,5 kg/s,2,5 kg/s",
        "1,5,2,5 kg/s",
        "1.200,5 m",
        "1,200:1500 psia:3",
        "1,000:2,000 psia:3",
        "10,20:50 bara:4",
    ],
)
def test_a_comma_that_may_belong_to_a_number_is_refused(text):
    with pytest.raises(InputError) as refusal:
        axis(text)
    assert refusal.value.code == "ambiguous_input"


def test_two_values_that_could_be_one_are_named_in_a_warning():
    with pytest.warns(WtpWarning, match="two values, 100 and 200"):
        assert axis("100,200 Sm3/d") == ["100 Sm3/d", "200 Sm3/d"]


@pytest.mark.parametrize(
    "items",
    [
        ["6:30", "12:00"],
        ["1 h 30 min", "7h30", "3 h shut-in"],
        ["2025-03-11T00:00", "2025-03-12T00:00:30"],
        ["11.03.2025 10:00", "12.03.2025 10:00:10"],
        ["March 11, 2025 10:00", "March 12, 2025"],
        ["11 Mar 2025 10:00", "12 Mar 2025 11:00"],
    ],
)
def test_clocks_and_dates_stay_whole(items):
    assert times(",".join(items)) == items


def test_times_share_only_a_plain_unit():
    assert times("1,6,24 h") == ["1 h", "6 h", "24 h"]
    assert times("1, 2 h 30 min") == ["1", "2 h 30 min"]
    assert times("0:4 h:3") == ["0 h", "2 h", "4 h"]


@pytest.mark.parametrize("text", ["1,5 h", "1,200 min", "0:48:25", "0:48:25 h", "1 h,1,5 h"])
def test_a_time_that_reads_in_two_ways_is_refused(text):
    with pytest.raises(InputError):
        times(text)


def test_an_option_for_one_value_keeps_its_decimal_comma():
    assert split_list("0,3 K,fit,,fit", "", NumberPair.ONE_VALUE) == ["0,3 K", "fit", "", "fit"]


def test_random_lists_with_thousands_are_read_rightly_or_not_in_silence():
    rng = random.Random(30)
    read_count = 0
    for _ in range(2000):
        sizes = rng.sample([50, 100, 250, 800, 1000, 1200, 2500, 12500, 150000], rng.randint(1, 4))
        written = [format(size, rng.choice([",", ""])) for size in sorted(sizes)]
        unit_of_each = rng.choice(["", " stb/d"])
        text = f"{unit_of_each}{rng.choice([',', ', ', ';'])}".join(written) + " stb/d"
        try:
            with collecting() as warnings:
                numbers = [split(item)[0] for item in axis(text)]
        except InputError:
            continue
        assert warnings or numbers == sorted(sizes), text
        read_count += 1
    assert read_count > 500
