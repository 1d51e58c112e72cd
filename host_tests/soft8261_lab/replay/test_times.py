"""Which column is the time, in which unit, and how it is kept running forward."""

from datetime import UTC, datetime, timedelta

import pytest

from replaying import LOG, changes, first_cut, warned

START = datetime(2024, 3, 14, 9)
# The cell falls past 3 V on the next day, 25 h 30 s after the start.
MOMENTS = [START + timedelta(seconds=s) for s in (0, 3600, 90_030, 104_400)]
READINGS = ["3.9,-0.5", "3.6,-0.5", "2.9,-0.5", "2.8,-0.5"]
CUT_S = START.replace(tzinfo=UTC).timestamp() + 90_030.15


def log(label, times):
    rows = (f"{time},{readings}\n" for time, readings in zip(times, READINGS, strict=True))
    return f"{label},voltage_v,current_a\n" + "".join(rows)


def unix_s(moment):
    return round(moment.replace(tzinfo=UTC).timestamp())


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M:%S UTC",
        "%Y-%m-%d %H:%M:%S +0000",
        "%Y/%m/%d %I:%M:%S %p",
        "%Y.%m.%d. %H:%M:%S",
        "%Y-%m-%d_%H-%M-%S",
        "%Y%m%d%H%M%S",
        "%Y年%m月%d日 %H:%M:%S",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y %H:%M:%S",
        "%d/%m/%y %H:%M:%S",
        '"%d.%m.%Y, %H:%M:%S,000"',
        "%d-%b-%y %I:%M:%S %p",
        "%d %B %Y %H:%M:%S",
        '"%b %d, %Y %H:%M:%S"',
        "%a %b %d %H:%M:%S %Y",
        "%a %b %d %Y %H:%M:%S GMT+0000 (Coordinated Universal Time)",
        '"%B %dth %Y, %H:%M:%S.000"',
        "%d. Mrz %y %H:%M:%S",
        '"Donnerstag, %d. März %Y %H:%M:%S"',
    ],
)
def test_a_date_reads_the_same_in_any_spelling(replay, spelling):
    document = replay(log("timestamp", [m.strftime(spelling) for m in MOMENTS]))
    assert (changes(document)[0][0], document["warnings"]) == (CUT_S, [])


@pytest.mark.parametrize(
    ("label", "spell"),
    [
        ("Date,Time", lambda m: m.strftime("%d/%m/%Y,%H:%M:%S")),
        ("Time,Date", lambda m: m.strftime("%I:%M:%S %p,%m/%d/%Y")),
        ("Jour,Quand", lambda m: m.strftime("%Y-%m-%d,%H:%M:%S")),
        ("t", lambda m: (m + timedelta(hours=-5.5)).strftime("%Y-%m-%dT%H:%M:%S-05:30")),
        ("Date", lambda m: f"{25_569 + unix_s(m) / 86_400:.5f}"),
        ("timestamp", lambda m: 25_569 + unix_s(m) / 86_400),
        ("Date,Time", lambda m: f"{25_569 + unix_s(m) // 86_400},{m:%H:%M:%S}"),
        ("Date,Time", lambda m: f"{25_569 + unix_s(m) // 86_400},{unix_s(m) / 86_400 % 1:.6f}"),
        ("t", lambda m: "{}/{}/{} {}:{}:{}".format(*m.timetuple())),
        ("Year,Month,Day,Hour,Minute,Second", lambda m: "{},{},{},{},{},{}".format(*m.timetuple())),
        ("Tag,Monat,Jahr,Zeit", lambda m: m.strftime("%d,%m,%y,%H:%M:%S")),
        ("Date,Hour,Min,Sec", lambda m: m.strftime("%m/%d/%Y,%H,%M,%S")),
        ("epoch", unix_s),
        ("timestamp", lambda m: unix_s(m) * 1000),
        ("time", lambda m: unix_s(m) * 10**9),
    ],
)
def test_a_date_in_two_columns_or_as_a_number_reads_the_same(replay, label, spell):
    document = replay(log(label, map(spell, MOMENTS)))
    assert (changes(document)[0][0], document["warnings"]) == (CUT_S, [])


def test_a_spreadsheets_days_under_a_vague_label_come_with_a_warning(replay):
    days = log("timestamp", ["45000.00", "45000.25", "45000.50", "45000.75"])
    document = replay(days)
    assert first_cut(document) == (43_200.15, "overdischarge")
    assert "--time-unit s" in warned(document)
    assert first_cut(replay(days, "--time-unit", "s")) == (0.65, "overdischarge")


@pytest.mark.parametrize(("label", "step"), [("Time", 0.2501), ("timestamp", 1.5)])
def test_seconds_near_45000_are_not_taken_for_days(replay, label, step):
    document = replay(log(label, [round(45_000 + n * step, 4) for n in range(4)]))
    assert document["columns"]["time"]["unit"] == "s"


def test_the_order_of_day_and_month_does_not_matter_within_one_day(replay):
    document = replay(log("t", [f"01/02/2024 {hour}:00" for hour in (9, 10, 11, 12)]))
    assert (first_cut(document), document["warnings"]) == ((7200.15, "overdischarge"), [])
    assert document["columns"]["time"]["unit_assumed"]


def test_dates_with_two_readings_take_the_shorter_with_a_warning(replay):
    dated = log("t", [f"03/0{day}/2023 09:00" for day in (1, 2, 3, 4)])
    document = replay(dated)
    assert first_cut(document) == (2 * 86_400 + 0.15, "overdischarge")
    assert "--time-format day-first" in warned(document)
    document = replay(dated, "--time-format", "day-first")
    assert (first_cut(document)[0], document["warnings"]) == ((31 + 28) * 86_400 + 0.15, [])


@pytest.mark.parametrize("time_format", ["%d%d", "%Q", "%Y"])
def test_a_format_that_does_not_fit_is_refused(command, time_format):
    status, _, err = command(log("t", MOMENTS), "--time-format", time_format)
    assert (status, "leave out --time-format" in err) == (2, True)


def test_a_format_that_fits_is_followed(replay):
    days = log("t", [f"{m:%Y day %j %H.%M.%S}" for m in MOMENTS])
    assert changes(replay(days, "--time-format", "%Y day %j %H.%M.%S"))[0][0] == CUT_S


def test_a_short_year_may_come_first(replay):
    document = replay(log("t", [m.strftime("%y-%m-%d %H:%M:%S") for m in MOMENTS]))
    assert changes(document)[0][0] == CUT_S
    assert "were read year-first" in warned(document)


def test_a_date_far_down_the_file_settles_the_order(replay):
    moments = [datetime(2024, 3, 12, 20) + timedelta(seconds=5 * n) for n in range(3000)]
    document = replay(LOG + "".join(f"{m:%m/%d/%Y %H:%M:%S},3.7,0\n" for m in moments))
    assert (document["end_s"], document["warnings"]) == (unix_s(moments[-1]), [])


@pytest.mark.parametrize(("unit", "unit_s"), [("ms", 1e-3), ("s", 1), ("min", 60), ("h", 3600)])
def test_a_column_of_dates_proves_the_unit(replay, unit, unit_s):
    times = [f"{(m - START).total_seconds() / unit_s:.12f},{m:%m/%d/%Y %H:%M:%S}" for m in MOMENTS]
    document = replay(log("TestTime,DPT Time", times))
    assert document["columns"]["time"] == {"name": "TestTime", "unit": unit, "unit_assumed": False}
    assert (first_cut(document), document["warnings"]) == ((90_030.15, "overdischarge"), [])


def test_dates_that_belie_a_stated_unit_are_a_warning(replay):
    times = [f"{(m - START).total_seconds() / 60},{m}" for m in MOMENTS]
    assert "give --time-unit min" in warned(replay(log("Time (s),Date", times)))


def test_a_column_that_never_advances_is_no_time(replay):
    document = replay(log("Total Time,Time (s)", ["7,0", "7,10", "7,20", "7,30"]))
    assert first_cut(document) == (20.15, "overdischarge")


@pytest.mark.parametrize(
    ("times", "warning"),
    [
        ("0 10 20 30", "with --time-unit ms there is no cut"),
        (
            "0 1000 2000 3000",
            "with --time-unit ms the first cut is overdischarge + power_down at 2.150000 s",
        ),
        ("0 10.5 20.25 30", None),
    ],
)
def test_a_time_that_may_be_milliseconds_is_a_warning(replay, times, warning):
    found = replay(log("time", times.split()))["warnings"]
    assert [text.endswith(warning) for text in found] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("step", "warning"), [(0.01, "--time-unit h"), (1, "--time-unit min"), (30, "")]
)
def test_the_pace_of_a_discharge_tells_for_or_against_seconds(replay, step, warning):
    rows = "".join(f"{n * step},{4.2 - n / 100:.2f},-0.5\n" for n in range(130))
    document = replay("time,voltage,current\n" + rows)
    assert warning in warned(document) if warning else document["warnings"] == []


def test_a_fast_loggers_whole_numbers_may_be_milliseconds(replay):
    rows = "".join(f"{10 * n},3.7,{-2000 * (n > 20)}\n" for n in range(50))
    assert "--time-unit ms" in warned(replay("time,voltage,current_ma\n" + rows))


def test_no_unit_is_doubted_where_it_changes_nothing(replay):
    assert replay("time,voltage,current\n0,3.7,-0.1\n1000,3.6,-0.1\n")["warnings"] == []


def test_a_clock_of_two_parts_is_hours_unless_something_says_minutes(replay):
    times = ["0:00", "0:10", "0:20", "0:30"]
    document = replay(log("time", times))
    assert first_cut(document)[0] == 1200.15
    assert "--time-unit min" in warned(document)
    for document in (
        replay(log("time", times), "--time-unit", "min"),
        replay(log("time (mm:ss)", times)),
        replay(log("time", [f"{time}.0" for time in times])),
    ):
        assert (first_cut(document)[0], document["warnings"]) == (20.15, [])


def test_a_time_of_day_runs_past_midnight(replay):
    document = replay("Time,U,I\n23:59:59,4.3,0\n00:00:09,4.3,0\n00:00:19,4.3,0\n")
    assert (changes(document), document["warnings"]) == ([(86_400.2, "overcharge")], [])


@pytest.mark.parametrize(
    ("before", "after", "cut_s"),
    [
        (range(0, 121, 60), range(0, 61, 30), 150.15),
        (range(0, 21, 10), range(2, 500, 10), 32.15),  # the second part outlasts the first
        (range(5000), range(5000), 5000.15),
        (range(7000, 9000), range(8000, 8100), 9001.15),  # a clock that was set back
    ],
)
def test_the_parts_are_joined_where_the_clock_restarts(replay, before, after, cut_s):
    rows = [f"{t},3.7,0\n" for t in (*before, after[0])] + [f"{t},2.9,0\n" for t in after[1:]]
    document = replay(LOG + "".join(rows))
    assert (changes(document)[0][0], document["rows"]) == (cut_s, len(rows))
    assert warned(document).startswith(f"1 row (line {len(before) + 2}): the clock restarts")


def test_dates_stand_in_for_a_time_that_restarts(replay):
    times = [f"{t},{m}" for t, m in zip((0, 3600, 0, 3000), MOMENTS, strict=True)]
    document = replay(log("Time (s),Date", times))
    assert (changes(document)[0][0], document["warnings"]) == (CUT_S, [])


@pytest.mark.parametrize(
    ("label", "times", "cut_s"),
    [
        ("Hour,Minute", "23,50 23,55 0,5 0,10", 900.15),
        ("Hour,Minute,Second", "9,0,0 9,0,50 9,1,5 9,2,0", 65.15),
        ("Day,Hour,Minute,Second", "1,9,0,0 2,9,0,0 3,9,0,5 4,9,0,0", 172_805.15),
        ("Hours,Minutes", "0.0,0 0.5,30 1.5,90 2.5,150", 5400.15),  # one time, in two units
        ("Time", "59:40.0 59:50.0 00:00.0 00:10.0", 20.15),  # as Excel saves fractions
    ],
)
def test_a_clock_with_no_date_runs_on(replay, label, times, cut_s):
    document = replay(log(label, times.split()))
    assert (first_cut(document), document["warnings"]) == ((cut_s, "overdischarge"), [])


def test_the_advice_for_a_date_with_no_year_works(replay, command):
    dated = log("time", [f"{m:%b %d %H:%M:%S}" for m in MOMENTS])
    status, _, err = command(dated)
    assert (status, "--time-format" in err) == (2, True)
    assert first_cut(replay(dated, "--time-format", "%b %d %H:%M:%S"))[0] == 90_030.15


@pytest.mark.parametrize(
    ("header", "row"),
    [("time_s,cell,voltage_v", "{},{},{}"), ("time_s,cell,field,value", "{},{},voltage,{}")],
)
def test_two_cells_that_share_their_times_are_a_warning(replay, header, row):
    rows = [row.format(t, *cell) for t in range(4) for cell in (("a", 2.9), ("b", 3.9))]
    assert "keep the rows of one" in warned(replay("\n".join([header, *rows, ""])))
    assert first_cut(replay("\n".join([header, *rows[::2], ""]))) == (0.15, "overdischarge")


@pytest.mark.parametrize("column", ["Clock", "3"])
def test_the_time_of_a_long_table_may_be_named(replay, column):
    rows = "".join(f"vbat,{v},{t},{t * 5}\n" for t, v in ((0, 3.7), (10, 2.9), (20, 2.9)))
    assert first_cut(replay("name,value,Clock,time\n" + rows, "--time", column))[0] == 10.15
