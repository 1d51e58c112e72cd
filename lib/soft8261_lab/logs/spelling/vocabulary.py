"""The names and units that people and instruments give to columns."""

import re

_VOLTS = {
    "V": (1.0, "v|volts?|vdc|в"),
    "mV": (1e-3, "mv|m(illi)?volts?|мв"),
    "uV": (1e-6, "uv|microvolts?"),
}

# quantity: {unit: (its worth in the first, its spellings)}. The first is the default.
UNITS: dict[str, dict[str, tuple[float, str]]] = {
    "time": {
        "s": (1.0, "s|secs?|seconds?|с|сек"),
        "ms": (1e-3, "ms|msecs?|millis|milliseconds?|мс"),
        "us": (1e-6, "us|usecs?|micros|microseconds?"),
        "ns": (1e-9, "ns|nsecs?|nanoseconds?"),
        "min": (60.0, "mins?|minutes?|мин"),
        "h": (3600.0, "h|hrs?|hours?|ч"),
        "d": (86_400.0, "d|days?"),
    },
    "voltage": _VOLTS,
    "vm": _VOLTS,
    "current": {
        "A": (1.0, "a|amps?|amperes?|а"),
        "mA": (1e-3, "ma|m(illi)?amp(ere)?s?|ма"),
        "uA": (1e-6, "ua|microamp(ere)?s?|мка"),
    },
    "temperature": {
        "C": (1.0, "(deg|o)?c|celsius"),
        "K": (1.0, "k|kelvin"),
        "F": (1 / 1.8, "(deg)?f|fahrenheit"),
    },
}
ZEROS_C = {"K": -273.15, "F": -32 / 1.8}

_TIME = "time|zeit|uhrzeit|temps|heure|tiempo|tempo|hora|tijd|czas|время|时间|時間|時刻|시간"
_DATE = "date|datum|fecha|data|дата|日期|日付|日時"
_VOLTAGE = (
    "voltage|potential|spannung|tensione?|tensao|voltaje|spanning|напряжение|电压|電圧|電壓|전압"
)
_CURRENT = "current|strom|courant|corriente|corrente|stroom|ток|电流|電流|전류"
_CELL = "(cell|batt?(ery)?|lipo|terminal|measured|meas)"
_NO_READING = (
    "step|cycle|control|(?<!off)set|target|limit|cutoff|max|min(?!al)|delta|range|offset|gain"
    "|time|date|dens|capac|energy|rate|index|state|mode|^d(?![ui]|cv|ci)|^v?vm="
)
_ELSEWHERE = "aux|shunt|ocv|opencircuit|ece|ambient|chamber|circuit|env"
_PORT = "load|charg|solar|panel|usb|input|supply"  # the cell's own, only for want of a better
_THE_CELL = f"(?!.*({_NO_READING}|{_ELSEWHERE}|{_PORT}))"
_A_PORT = f"(?!.*({_NO_READING}|{_ELSEWHERE}))"
_A_PART = "step|cyc|charg|chg|rest|start|end|remain|left|delta|load|set|out|zone|interval|pulse"

CHANNEL = re.compile(r"(ch|chan|channel|c) ?(\d|[a-d])\W*(in )?\W*(m?v|volts?)?\W*|\d", re.I)

# quantity: labels without their unit, spaces and punctuation, best first.
# "" is a label that is only a unit, such as "Amps". A final "=" stands for a stated unit.
STEMS = {
    "time": (
        "((test|total|run|prog|elapsed|cumulative)time|(time)?elapsed|总时间|测试时间)=?|test=",
        f"({_TIME}|uptime|(?-i:t))=?",
        "t?=|t",
        "(unix|epoch)(time(stamp)?)?=?|(timestamp|ts)=?",
        "(date(and)?|absolute|real|dpt|sys(tem)?)time=?|last(changed|updated)|createdat",
        f"({_DATE}|relativetime|duration)=?",
        f"(?!.*({_A_PART})).*({_TIME}|date|clock|stamp|millis).*|xaxis=?|(source|in)=",
        "steptime=?|(step|tstep)=|x(value)?=?",
    ),
    "voltage": (
        "v?vdd=?",
        f"({_CELL}(voltage|volts?|[vu])|(voltage|[vue]){_CELL})=?|{_CELL}=",
        "eweece=",
        f"({_VOLTAGE}|volt?|u|v|vf|ewe)=?|e?=",
        "(busvoltage|vbus|ewemean)=?",
        f"{_THE_CELL}.*{_CELL}({_VOLTAGE}).*",
        f"{_THE_CELL}(.*=|.*({_VOLTAGE}|volt|vbat|vcell).*|[uv]\\d|(ch|chan|channel)(\\d|[a-d])v?)",
        f"{_A_PORT}(.*=|.*({_VOLTAGE}).*)",
    ),
    "vm": ("(v?vm|vminus)=?",),
    "current": (
        f"({_CELL}(current|i)|(current|i){_CELL})=?",
        f"({_CURRENT}|curr?|i|im)=?|=",
        "imean=?",
        f"(?!.*({_NO_READING})).*{_CELL}({_CURRENT}).*|(shuntcurrent|ishunt)=?",
        f"(?!ch(an(nel)?)?=|.*({_VOLTAGE}|temp|power)){_THE_CELL}(.*=|.*({_CURRENT}|ibat).*|i\\d)",
        f"(?!ch(an(nel)?)?=|.*({_VOLTAGE}|temp|power)){_A_PORT}(.*=|.*({_CURRENT}).*|iload)",
    ),
    "temperature": (
        f"({_CELL}|surface)temp(erature)?=?|(t|temp|temperature){_CELL}=?",
        "(temp(erature?)?|(?-i:T))=?|t=",
        r"(aux|surface)?(temp(erature)?)?t?\d+=|(aux|surface)?temp(erature)?t?\d*=?|(?-i:T)\d",
        f"{_THE_CELL}.*(temp|ntc).*",
    ),
    "direction": ("(step)?(state|status|mode)|step(type|name)|md|command|direction",),
    "date": (f"{_DATE}|day",),
    # The two columns of a long-format export: what was measured, and its value.
    "series": (
        "field|entityid|entity|variable|parameter|metric|signal|quantity|pid",
        "(sensor|series|tag|item|channel|feed)(name|id)?|name|key|topic|measurement|type|label"
        "|(mess)?gro(ß|ss)e|kanal|messstelle",
    ),
    "value": ("value|val|reading|payload|(mess)?wert", "state"),
    "unit": ("units?|unitofmeasure(ment)?|uom|einheit",),
}

DISCHARGING = re.compile(r"d|(\w+[ _-])?(dchg?|dsg|discharg(e|ing))( ?cc)?|d_?cc", re.IGNORECASE)
CHARGING = re.compile(r"c|(\w+[ _-])?(chg|cha|charg(e|ing))( ?c[cv])?|c_c[cv]", re.IGNORECASE)
RESTING = re.compile(r"r|rest|pause?|idle", re.IGNORECASE)
