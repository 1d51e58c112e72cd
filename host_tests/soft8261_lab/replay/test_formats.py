"""The same log in the shape of each instrument and program."""

import pytest

from replaying import changes, first_cut, warned

# Each holds a rest at 3.7 V, then 2 A of discharge at 3.6 V from 36 s to 72 s.

FORMATS = {
    "arbin": "Data_Point,Test_Time,DateTime,Step_Time,Current,Voltage,dV/dt\r\n"
    "1,0,1499006353,0,0,3.7,0\r\n2,36,1499006389,0,-2,3.6,0\r\n3,72,1499006425,36,-2,3.6,0\r\n",
    "arbin mits pro": "Date Time,Test Time (s),Step Time (s),Current (A),Voltage (V),"
    "Aux_Voltage_1 (V)\n"
    "\t01/02/2024 10:00:00,0,0,0,3.7,1\n\t01/02/2024 10:00:36,36,0,-2,3.6,1\n"
    "\t01/02/2024 10:01:12,72,36,-2,3.6,1\n",
    "maccor": "Today's Date\t03/28/2022\n\nRec#\tTestTime\tStepTime\tAmp-hr\tAmps\tVolts\tState\n"
    "1\t  0d 00:00:00.0\t  0d 00:00:00.0\t0\t0\t3.7\tR\n"
    "2\t  0d 00:00:36.0\t  0d 00:00:00.0\t0\t2\t3.6\tD\n"
    "3\t  0d 00:01:12.0\t  0d 00:00:36.0\t0\t2\t3.6\tD\n",
    "maccor in seconds": "Rec\tTest (Sec)\tStep (Sec)\tmAmps\tVolts\tMd\n"
    "1\t0\t0\t0\t3.7\tR\n2\t36\t0\t2,000.0\t3.6\tD\n3\t72\t36\t2,000.0\t3.6\tD\n",
    "biologic": "EC-Lab ASCII FILE\nNb header lines : 4\nArea : 0,001 cm²\n"
    "mode\ttime/s\tcontrol/V/mA\tEwe/V\t<I>/mA\tdq/mA.h\tEce/V\t\n"
    "3\t0,0E+000\t0\t3,7E+000\t0\t0\t0\n1\t3,6E+001\t9\t3,6E+000\t-2,0E+003\t0\t0\n"
    "1\t7,2E+001\t9\t3,6E+000\t-2,0E+003\t0\t0\n".encode("cp1252"),
    "neware": "DataPoint,Step Type,Time,Total Time,Current(mA),Voltage(V),Capacity(mAh)\n"
    "1,Rest,0:00:00,0:00:00,0,3.7,0\n2,CC DChg,0:00:00,0:00:36,-2000,3.6,0\n"
    "3,CC DChg,0:00:36,0:01:12,-2000,3.6,20\n",
    "novonix": '[Protocol]\n{"time":"1","Voltage":"4.2","Current":"10"}\n[Data]\n'
    "Run Time (h),Step Time (h),Current (A),Potential (V),dVdt (V/h)\n"
    "0,0,0,3.7,0\n0.01,0,-2,3.6,0\n0.02,0.01,-2,3.6,0\n",
    "nasa": "Voltage_measured,Current_measured,Current_load,Voltage_load,Time\n"
    "3.7,0,0,0,0\n3.6,-2,2,3,36\n3.6,-2,2,3,72\n",
    "bdf": "test_time_second,voltage_volt,current_ampere\n0,3.7,0\n36,3.6,-2\n72,3.6,-2\n",
    "bdf labels": "Unix Time / s,Test Time / s,Voltage / V,Current / A\n"
    "9,0,3.7,0\n45,36,3.6,-2\n81,72,3.6,-2\n",
    "symbols": "t_ms;U;I\n0;3,7;0\n36000;3,6;-2\n72000;3,6;-2\n",
    "arduino": "boot ok\nmillis, busVoltage, current_mA\n"
    "0, 3.7, 0\n36000, 3.6, -2000\n72000, 3.6, -2000",
    "units row": "Time,Voltage,Current\n[min],[mV],[µA]\n0,3700,0\n0.6,3600,-2e6\n1.2,3600,-2e6\n",
    "units in cells": "t,U (V),I (A)\n0 s,3.7V,0A\n36 s,3.6V,−2A\n72 s,3.6V,−2A\n",
    "spaces": "# Time (s)  U (V)  I (A)\n  0  3.7   0\n 36  3.6  -2\n 72  3.6  -2\n",
    "iso": "timestamp,voltage,current\n1970-01-01T00:00:00Z,3.7,0\n"
    "1970-01-01T01:00:36+01:00,3.6,-2\n1970-01-01 00:01:12,3.6,-2\n",
    "title like a header": "Log of time, voltage, current\ntime, voltage, current\nt,U,I\n"
    "0,3.7,0\n36,3.6,-2\n72,3.6,-2\n",
    "comments, a second header, totals": "n,t,U,I\n1,0,3.7,0\n#2,9,3.6,-2\n\n,,,\nn,t,U,I\n"
    "3,36,3.6,-2\n4,72,3.6,-2\nTotal,108,10.9,-4\n",
    "pec": "Request Year:,2024\nTest:,7\nTest,Cell,Total Time (Hours in hh:mm:ss.xxx),Voltage (mV),"
    "Current (mA),50% DoD (mV),50% DoD vs CRate (mV)\n"
    "7,1,00:00:00.000,3700,0,,\n7,1,00:00:36.000,3600,-2000,,\n7,1,00:01:12.000,3600,-2000,,\n",
    "biologic with settings above": "BT-Lab ASCII FILE\nlim_unit    s    V    mA\n"
    "lim_seq     1    2    3\nlim_type    Time    Ecell    I\nrec_nb      2    1    1    4\n"
    "Ns\ttime/s\tEcell/V\tI/mA\n0\t0\t3.7\t0\n1\t36\t3.6\t-2000\n1\t72\t3.6\t-2000\n",
    "gamry": "EXPLAIN\nCURVE1\tTABLE\n\tPt\tT\tVf\tIm\tVu\tOver\n"
    "\t#\ts\tV vs. Ref.\tA\tV\tbits\n"
    "\t0\t0\t3.7\t0\t0\t..\nCURVE2\tTABLE\n\tPt\tT\tVf\tIm\tVu\tOver\n"
    "\t1\t36\t3.6\t-2\t0\t..\n\t2\t72\t3.6\t-2\t0\t..\nEOC\tQUANT\t0.28\tOpen Circuit (V)\n",
    "neware layered": "Cycle Index,Chg. Cap.(Ah),DChg. Cap.(Ah),Chg. Time,DChg. Time\n"
    ",Step Index,Step Type,Step Time,Oneset Volt.(V),End Voltage(V)\n"
    ",,DataPoint,Time,Total Time,Current(A),Voltage(V)\n"
    "1,0,0.1,00:00:00,00:00:36,1,Rest,00:00:36,3.7,3.7\n,,1,00:00:00,00:00:00,0,3.7\n"
    ",2,CC DChg,00:00:36,3.6,3.6\n,,2,00:00:00,00:00:36,-2,3.6\n,,3,00:00:36,00:01:12,-2,3.6\n",
    "neware layered, with a step's time only": '"Cycle ID","Cap_Chg(mAh)"\n,"Step ID","Step Type"\n'
    ',,"Record ID","Time(h:min:s.ms)","Voltage(V)","Current(mA)","Realtime"\n"\t1","\t0"\n'
    ',"\t1","\tRest"\n,,"\t1","\t0:00:50.000","\t3.7","\t0","\t1970-01-01 00:00:00"\n'
    ',"\t2","\tCC_DChg"\n,,"\t2","\t0:00:00.000","\t3.6","\t-2000","\t1970-01-01 00:00:36"\n'
    ',,"\t3","\t0:00:36.000","\t3.6","\t-2000","\t1970-01-01 00:01:12"\n',
    "lines quoted whole": '[Data]\n"t,U,I,note"\n"0,3.7,0,""a, b"""\n"36,3.6,-2,";\n"72,3.6,-2,"\n',
    "a note over two lines": 't,U,I,note\n0,3.7,0,"one\ntwo"\n36,3.6,-2,\n72,3.6,-2,\n',
    "monsoon": "Time(ms),Main current(mA),Main voltage(V),USB current(mA),USB voltage(V)\n"
    "0,0,3.7,0,5\n36000,-2000,3.6,0,5\n72000,-2000,3.6,0,5\n",
    "units run into names": "ms,batterymV,currentmA\n0,3700,0\n36000,3600,-2000\n72e3,3600,-2000\n",
    "german": "Zeit, s;Spannung, V;Strom, A\n0;3,7;0\n36;3,6;-2\n72;3,6;-2\n",
    "russian": "Время (с);Напряжение (В);Ток (мА)\n0;3,7;0\n36;3,6;-2000\n72;3,6;-2000\n",
    "chinese": "时间(s),电压(V),电流(mA)\n0,3.7,0\n36,3.6,-2000\n72,3.6,-2000\n",
    "a meter that ranges": "t,U,I\n0,3.7 V,0 mA\n36,3600 mV,-2 A\n72,3.6 V,-2000 mA\n",
    "thousands with commas": "t_us,U/mV,I/mA\n0,3700,0\n"
    '"36,000,000",3600,"-2,000"\n72e6,3600,-2000\n',
    "thousands with points": "t_ms;U/mV;I/mA\n0;3.700;0\n"
    "36.000;3.600;-2.000\n72.000;3.600;-2.000\n",
    "one unit in a row": "t,U,I\n,,mA\n0,3.7,0\n36,3.6,-2000\n72,3.6,-2000\n",
    "accountants": "t,U,I\n0,3.7,0\n36,3.6,(2.0)\n72,3.6,2.0-\n",
    "labelled": "ready\nTime: 0 ms, Voltage: 3.70 V, Current: 0.0 mA\n"
    "Time: 36000 ms, Voltage: 3.60 V, Current: -2.0 A\n"
    "Time: 72000 ms, Voltage: 3.60 V, Current: -2000.0 mA\n",
    "labelled tersely": "t=0 V=3.7V I=0A\nt=36 V=3.6V I=-2A\nt=72 V=3.6V I=-2A\n",
    "labelled, with units in the labels": "".join(
        f"Time (s): {t} Shunt Voltage (mV): 2 Bus Voltage (V): {v} Current (mA): {i}\n"
        for t, v, i in ((0, 3.7, 0), (36, 3.6, -2000), (72, 3.6, -2000))
    ),
    "labelled on several lines, with a monitor's stamps": "".join(
        f"{t} -> Bus Voltage:   {v} V\n{t} -> Shunt Voltage: 0.1 mV\n"
        f"{t} -> Load Voltage:  {v} V\n{t} -> Current:       {i} mA\n{t} -> \n"
        for t, v, i in (("00:00:00", 3.7, 0), ("00:00:36", 3.6, -2000), ("00:01:12", 3.6, -2000))
    ),
    "labelled after a count, in colour": "[0 ms] \x1b[32mVbat=3700mV Ibat=0mA\n"
    "[36000 ms] Vbat=3600mV Ibat=-2000mA\n[72000 ms] Vbat=3600mV Ibat=-2000mA\n",
    "labview": "Channels\t2\t\nX0\t0\t0\nDelta_X\t1\t1\n***End_of_Header***\n"
    "X_Value\tVoltage\tCurrent\tComment\n0\t3.7\t0\n36\t3.6\t-2\n72\t3.6\t-2\n",
    "a blank line after each": "t,U,I\r\r\n0,3.7,0\r\r\n36,3.6,-2\r\r\n72,3.6,-2\r\r\n",
    "json lines": '{"t": 0, "vbat": 3.7, "ma": 0}\n{"t": 36, "vbat": 3.6, "ma": -2000}\n'
    '{"t": 72, "vbat": 3.6, "ma": -2000}\n',
    "a table with a monitor's stamps": "00:00:00.000 -> volts,amps\n00:00:00.000 -> 3.7,0\n"
    "00:00:36.000 -> 3.6,-2\n00:01:12.000 -> 3.6,-2\n",
    "long, series by series": "entity_id,state,last_changed\n"
    "sensor.cell_current,-2,1970-01-01T00:00:36.000Z\nsensor.cell_current,-2,1970-01-01T00:01:12Z\n"
    "sensor.cell_voltage,3.7,1970-01-01T00:00:00.000Z\nsensor.door,on,1970-01-01T00:00:05.000Z\n"
    "sensor.cell_voltage,3.6,1970-01-01T00:00:36.000Z\n",
    "long, by time, with units": "Time (s);Channel;Value;Unit\n0;Battery;3700;mV\n0;Load;0;mA\n"
    "36;Battery;3600;mV\n36;Load;-2000;mA\n50;Air;21,5;°C\n72;Load;-2000;mA\n",
    "long, from a meter that ranges": "Zeit [s];Messgröße;Wert;Einheit\n0;Spannung;3,7;V\n"
    "0;Strom;0;A\n36;Spannung;3600;mV\n36;Strom;-2000;mA\n72;Strom;-2;A\n",
    "mqtt": "time_s,topic,payload\n0,cell/voltage,3.7\n36,cell/voltage,3.6\n36,cell/current,-2\n"
    "72,cell/current,-2\n",
    "esp-idf": "I (0) cell: vbat=3.7 V ibat=0 mA\nI (36000) cell: vbat=3.6 V ibat=-2000 mA\n"
    "W (72000) cell: vbat=3.6 V ibat=-2000 mA\n",
    "influxdb": "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,double,string,string\n"
    ",result,table,_start,_time,_value,_field,_measurement\n"
    + "".join(
        f",,0,1969-12-31T00:00:00Z,1970-01-01T00:{t}Z,{value},{field},cell\n"
        for field, values in (("current", (0, -2, -2)), ("voltage", (3.7, 3.6, 3.6)))
        for t, value in zip(("00:00", "00:36", "01:12"), values, strict=True)
    ),
    "utf-16": "t\tU\tI\r\n0\t3.7\t0\r\n36\t3.6\t-2\r\n72\t3.6\t-2\r\n".encode("utf-16"),
}


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_cut(replay, name):
    document = replay(FORMATS[name])
    assert changes(document) == [(36.009, "overcurrent")]
    assert (document["rows"], document["end_s"], document["warnings"]) == (3, 72, [])


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        (
            "a,b,c\n36,3600,-2\n72,3600,-2\n",
            "--time a --voltage B --current 3 --voltage-unit mV --current-unit A",
        ),
        ("36|3.6|-2\n72|3.6|-2\n", "--header-line 0 --time 1 --voltage 2 --current 3"),
        ("t,U,I\n0.6,3.6,-2000\n1.2,3.6,-2000\n", "--time-unit min --current-unit mA"),
        (
            "t,U,I\n01/01/1970 00:00:36,3.6,-2\n01/01/1970 00:01:12,3.6,-2\n",
            "--time-format %d/%m/%Y_%H:%M:%S",
        ),
        (
            "t;U/mV;I\n36;3.600;-2\n72;3.600;-2\n",
            "--decimal , --separator semicolon --current-unit A",
        ),
        ("t,U,I,way\n36,3.6,2,D\n72,3.6,2,D\n", "--direction way"),
        ("t,U,Ток\n36,3.6,-2\n72,3.6,-2\n".encode("cp1251"), "--encoding cp1251 --current Ток"),
        ("t,U,I\n36,3.6,-2\n40,3.?,-2\n72,3.6,-2\n", "--skip-bad-rows"),
    ],
)
def test_flags_override_each_guess(replay, content, flags):
    words = [word.replace("_", " ") for word in flags.split()]
    assert changes(replay(content, *words)) == [(36.009, "overcurrent")]


# Each holds VM at 100 mV from -10 ms to 10 ms: overcurrent, 9 ms into that.
SAMPLES = [(n, f"{(n - 2) / 100}", "0.1" if n in (1, 2) else "0") for n in range(4)]
SETTINGS = ["Record Length,4,", "Sample Interval,0.01,", "Source,{},", ",,"]
SCOPES = {
    "rigol": "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-2e-02,1e-02\n"
    + "".join(f"{n},3.7,{vm},\n" for n, _, vm in SAMPLES),
    "rigol, with no count": "CH1V,CH2V,t0 =-2e-02, tInc = 1e-02,\n"
    + "".join(f"3.7,{vm},,\n" for _, _, vm in SAMPLES),
    "keysight": "x-axis,1,2\nsecond,Volt,Volt\n"
    + "".join(f"{t},{vm},3.7\n" for _, t, vm in SAMPLES),
    "siglent": "Record Length,Analog:4\nVertical Units,CH1:V,CH2:V\nSource,CH1,CH2\n"
    "Second,Volt,Volt\n" + "".join(f"{t},3.7,{vm}\n" for _, t, vm in SAMPLES),
    "tektronix": "Model,MSO\nSample Interval,0.01,0.01\nTIME,CH1,CH2\n"
    + "".join(f"{t},3.7,{vm}\n" for _, t, vm in SAMPLES),
    "tektronix, beside its settings": "".join(
        f"{SETTINGS[n].format('CH1')},{t},3.7,,{SETTINGS[n].format('CH2')},{t},{vm},\n"
        for n, t, vm in SAMPLES
    ),
    "picoscope": "Time,Channel A,Channel B\n(ms),(V),(mV)\n\n"
    "-20,3.7,0\n-10,3.7,100\n0,3.7,100\n10,3.7,0\n",
    "rohde & schwarz": "in s,C1 in V,C2 in V\n"
    + "".join(f"{t},3.7,{vm}\n" for _, t, vm in SAMPLES),
}


@pytest.mark.parametrize("title", ["", "Short test\n\n"])
@pytest.mark.parametrize("name", SCOPES)
def test_an_oscilloscopes_channels_are_told_apart_by_their_levels(replay, name, title):
    document = replay(title + SCOPES[name])
    assert changes(document)[0] == (-0.001, "overcurrent")
    assert (document["kind"], document["rows"], document["end_s"]) == ("pin trace", 4, 0.01)
    assert "taken for the VM pin" in warned(document)

    names = {quantity: column["name"] for quantity, column in document["columns"].items()}
    named = replay(SCOPES[name], "--voltage", names["voltage"], "--vm", names["vm"])
    assert (named["events"], named["warnings"]) == (document["events"], [])


def test_a_comma_that_may_group_thousands_is_a_warning(replay):
    log = 't_ms,U/mV,I/mA\n0,3700,0\n"36,000",3600,-2000\n"72,000",3600,-2000\n'
    assert "give --decimal ." in warned(replay(log))
    assert changes(replay(log, "--decimal", ".")) == [(36.009, "overcurrent")]


def test_a_capture_that_starts_in_mid_record_keeps_each_reading_with_its_time(replay):
    records = "".join(
        f"\nTimestamp: {t} s\nV: 3.7\nA: {i}\n" for t, i in ((0, 0), (5, -2), (9, -2))
    )
    assert first_cut(replay("A: 0\n" + records)) == (5.009, "overcurrent")


def test_a_series_that_is_unavailable_holds_its_value(replay):
    rows = "cell_v,4.3,0\ncell_v,unavailable,1\ncell_v,4.3,2\n"
    document = replay("entity_id,state,time_s\n" + rows)
    assert changes(document) == [(1.2, "overcharge")]
    assert "1 row (line 3): blank" in warned(document)


def test_a_second_table_with_the_current_is_preferred_and_the_first_is_mentioned(replay):
    rest = "T (s)\tVf (V)\tVm (V)\n" + "".join(f"{n}\t3.7\t3.7\n" for n in range(30))
    document = replay(rest + "T (s)\tVf (V)\tIm (A)\n0\t3.7\t0\n1\t3.6\t-2\n2\t3.6\t-2\n")
    assert changes(document) == [(1.009, "overcurrent")]
    assert "line 1 starts another table" in warned(document)
    assert (replay(rest)["kind"], changes(replay(rest))) == ("log", [])  # this Vm is no pin


@pytest.mark.parametrize("units", ["s,v,v", "[s],[V],[V]"])
def test_a_row_of_units_may_repeat_those_in_the_names(replay, units):
    rows = "0,3.7,0\n1,3.7,0.2\n1.1,3.7,0\n"
    document = replay(f"time_s,vdd_v,vm_v\n{units}\n{rows}")
    assert document["events"][1]["state"] == ["overcurrent"]
    assert document["warnings"] == []
