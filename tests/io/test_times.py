"""The parser of times. Each time is made as a number first, and then written out."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from pytest import approx
from wells import DATA

import wtp
from wtp.case.tables import read_batch
from wtp.errors import InputError, collecting
from wtp.io.times import ReadOptions, duration, read_dates, time_in_label, written_date
from wtp.io.times.evidence import DateEvidence, date_evidence

SPEC = wtp.load_case(DATA / "faults" / "gas.toml").spec

# Each spelling is a format of these: the days, the hours of the last day, all the hours, the
# minutes of the last hour, all the minutes, and the hours with their fraction.
LISTED_DURATIONS = (
    *("{decimal} h", "{minutes} min", "{minutes} mins", "{hours} h {m} min", "{hours}h{m:02}"),
    *("{hours} hours and {m} minutes", "{d} d {h} h {m} min", "{hours}:{m:02} h", "{hours}h{m}m"),
    *("PT{hours}H{m}M", "{d} days {h:02}:{m:02}:00", "{minutes}/60 h", "{hours} {m}/60 h"),
)
OTHER_DURATIONS = (
    *("{minutes:,} min", "{minutes:_} min", "{hours}:{m:02}", "{hours}:{m:02}:00", "{d}d{h}h{m}m"),
    *(
        "{hours} h {m}",
        "{hours}h {m:02}'",
        "{m} min {hours} h",
        "{hours} Std. {m} Min.",
        "{minutes}m",
    ),
    *("{hours}h-{m}min", "{hours} h + {m} min", "{d}.{h:02}:{m:02}:00", "{d}:{h:02}:{m:02}:00"),
    *("{hours}_h_{m}_min", "{hours} HRS {m} MINS", "{d} jours {h} h {m} min", "{d}d {h}:{m:02}"),
    *("{hours} horas {m} min", "{hours}H{m}M", "{hours}h{m:02}:00", "P{d}DT{h}H{m}M", "{comma} h"),
    *("{hours}:{m:02} hrs", "{hours} h {m} mn", "{d} D {h} h {m} min", "{hours}u{m:02}"),
)
LISTED_DAYS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y"),
    *("%B %d, %Y", "%a %d %b %Y"),
)
OTHER_DAYS = (
    *(
        "%y-%m-%d",
        "%y%m%d",
        "%d%m%Y",
        "%m%d%Y",
        "%d %m %Y",
        "%Y-%j",
        "%G-W%V-%u",
        "%d%b%Y",
        "%b %d",
    ),
    *("%d/%m", "%Y年%m月%d日", "%Y.%m.%d.", "%y/%m/%d", "%d de %b de %Y", "%Y %b %d", "%y-%b-%d"),
)
LISTED_CLOCKS = (
    *("%H:%M", "%H:%M:%S", "%H:%M:%S.000", "%I:%M %p", "%I:%M:%S %p", "%H%M", "%H%M%S"),
    *("%H.%M.%S", "%Hh%M"),
)
OTHER_CLOCKS = (
    *("%H.%M", "%H,%M", "%H %M", "%p %I:%M", "%I.%M%p", "%H:%M Uhr", "kl. %H:%M", "%H-%M"),
    *("%I%M %p", "%H:%M:%S:000", "%H时%M分", "%H:%M hrs", "%Hh%Mm", "%H'%M"),
)


def spelled(spelling, minutes):
    hours, m = divmod(minutes, 60)
    d, h = divmod(hours, 24)
    decimal = f"{minutes / 60:.10f}"
    comma = decimal.replace(".", ",")
    parts = {"d": d, "h": h, "m": m, "hours": hours, "minutes": minutes}
    return spelling.format(decimal=decimal, comma=comma, **parts)


def unless_refused(function, *arguments, **options):
    try:
        return function(*arguments, **options)
    except InputError:
        return None


def test_a_duration_is_read_rightly_or_refused():
    draw = random.Random(1)
    for spelling in (*LISTED_DURATIONS, *OTHER_DURATIONS):
        for _ in range(25):
            minutes = draw.randrange(10 ** draw.randint(1, 5))
            text = spelled(spelling, minutes)
            label = draw.choice(["{} (degC)", "T after {}", "Well_12_H_{}", "pass 2 {} [K]"])
            in_label = unless_refused(time_in_label, label.format(text))
            in_seconds = in_label.value if in_label and isinstance(in_label.value, float) else None
            found = unless_refused(duration, text)
            assert found is not None or spelling in OTHER_DURATIONS, text
            assert found in (None, approx(60 * minutes)), text
            assert in_seconds in (None, approx(60 * minutes)), label.format(text)


def random_times(draw):
    """Rising times that pass the 13th of a month, so that the order of day and month shows."""
    start = datetime(draw.randint(1995, 2040), draw.randint(1, 12), draw.randint(8, 12))
    steps = np.cumsum([draw.randint(1500, 3000) for _ in range(6)])
    return [start + timedelta(minutes=int(step)) for step in steps]


def seconds_of_schedule(path, header, rows, separator, **options):
    """The times of a schedule, or None if it is refused. A warning counts as a refusal."""
    lines = [[*header, "flow.gas_rate [Sm3/d]"], *([*row, "1000"] for row in rows)]
    cells = ([f'"{cell}"' if separator in cell else cell for cell in line] for line in lines)
    path.write_text("\n".join(map(separator.join, cells)), encoding="utf-8")
    with collecting() as warned:
        options = ReadOptions(**options)
        batch = unless_refused(read_batch, path, SPEC, forward_filled=True, options=options)
    if batch is None or batch.clock is None:
        return None
    assert len(batch.inputs) == len(rows), rows
    return None if warned else batch.clock


def test_a_schedule_of_dates_is_read_rightly_or_refused(tmp_path):
    draw = random.Random(2)
    listed = [(day, clock) for day in LISTED_DAYS for clock in LISTED_CLOCKS]
    others = [(day, draw.choice(LISTED_CLOCKS)) for day in 2 * OTHER_DAYS]
    others += [(draw.choice(LISTED_DAYS), clock) for clock in 3 * OTHER_CLOCKS]
    for day, clock in listed + others:
        times = random_times(draw)
        header, cells = draw.choice(
            [
                (["Timestamp"], [f"{day} {clock}"]),
                (["Date", draw.choice(["Time", "Hour"])], [day, clock]),
            ]
        )
        rows = [[time.strftime(cell) for cell in cells] for time in times]
        found = seconds_of_schedule(tmp_path / "a.csv", header, rows, draw.choice(",;\t"))
        assert found or (day, clock) in others, rows
        assert found is None or found.dates.tolist() == times, rows


def test_a_schedule_of_durations_is_read_rightly_or_refused(tmp_path):
    draw = random.Random(3)
    for spelling in (*LISTED_DURATIONS, *OTHER_DURATIONS):
        for header in ("time", "time [h]"):
            minutes = sorted(draw.sample(range(5000), 4))
            rows = [[spelled(spelling, each)] for each in minutes]
            found = seconds_of_schedule(tmp_path / "a.csv", [header], rows, draw.choice(",;\t"))
            assert found or spelling in OTHER_DURATIONS, rows
            assert found is None or found.seconds / 60 == approx(minutes), rows


@pytest.mark.parametrize("place", ["Europe/Oslo", "America/Chicago", "Australia/Adelaide"])
def test_local_times_through_a_year_keep_their_steps(place):
    # The truth is the count of steps in UTC. zoneinfo only writes the cells.
    draw = random.Random(4)
    start = datetime(draw.randint(2010, 2030), 1, 1, tzinfo=UTC)
    every = [(start + timedelta(hours=i)).astimezone(ZoneInfo(place)) for i in range(8760)]
    changes = [i for i in range(1, 8760) if every[i].utcoffset() != every[i - 1].utcoffset()]
    steps = [i for change in changes for i in range(change - 4, change + 4)]
    for suffix, zone in (("", place), (" %Z", None), ("%z", None), (" %Z", place)):
        for order in (steps, steps[::-1]):
            cells = [every[i].strftime(f"%Y-%m-%d %H:%M{suffix}") for i in order]
            with collecting() as warned:
                dates = read_dates(cells, "date", str, ReadOptions(timezone=zone))
            in_utc = dates.moments - np.timedelta64(dates.zone)
            expected = [start.replace(tzinfo=None) + timedelta(hours=i) for i in order]
            assert (in_utc.tolist(), warned) == (expected, [])


@pytest.mark.parametrize(
    "text", ["2 s filter", "about 3 h", "3 h 2 h", "30 m", "6:30", "-1 day, 23:00:00", "1:75 h", ""]
)
def test_a_fragment_is_no_duration(text):
    assert duration(text) is None


@pytest.mark.parametrize(
    "text",
    [
        "Marlin-12",
        "3 Mar 06:00:00",
        "2025.01",
        "2025-01-31 25:00",
        "2025-01-31 13:00 PM",
        "Jan 25 0600",
    ],
)
def test_a_fragment_is_no_date(text):
    assert written_date(text) is None


@pytest.mark.parametrize(
    ("label", "text"),
    [
        ("Well_12_H_9h", "9h"),
        ("pass_1_9h", "9h"),
        ("T+9h", "9h"),
        ("pass9h", "9h"),
        ("T -2 h (degC)", "-2 h"),
        ("trace_UTC_20250701_110000", "20250701_110000 UTC"),
        ("channel 1 20180107 202119 00001", "20180107 202119"),
        ("dts20240130141850", "20240130141850"),
        *((name, None) for name in ("F-12H", "Well 12 H", "15-9-12", "Rate 500 Sm3/d", "DTS 2")),
    ],
)
def test_a_label_is_read_as_whole_fields(label, text):
    found = time_in_label(label)
    assert (found and found.text) == text


@pytest.mark.parametrize("label", ["1,200 min", "T_1_5h", "9-10 h", "inj_48h_shutin_3h"])
def test_a_label_with_two_readings_is_refused(label):
    with pytest.raises(InputError) as caught:
        time_in_label(label)
    assert caught.value.code == "ambiguous_input"


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Start", ["", "2025-01-31", "2025-02-01"], DateEvidence.CERTAIN),
        ("Start", ["2025-01-31", "open", "shut"], DateEvidence.NONE),
        ("Start", ["15-9-12"], DateEvidence.LIKELY),
        ("Well", ["15-9-12"], DateEvidence.NONE),
        ("Date", ["20250131"], DateEvidence.CERTAIN),
        ("Count", ["20250131"], DateEvidence.NONE),
        ("Month", ["Nov-23"], DateEvidence.CERTAIN),
        ("Time", ["0", "60"], DateEvidence.NONE),
    ],
)
def test_the_header_tells_dates_from_names_and_numbers(header, cells, expected):
    assert date_evidence(header, cells) is expected
