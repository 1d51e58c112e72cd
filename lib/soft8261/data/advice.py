"""What the console says. A board reads it from replies.jsonl, which tools/make_tables.py writes."""

HELP = (
    ("status", "the readings, why a gate is off, and what will release it"),
    ("get", "get [NAME]: one setting, or all"),
    ("set", "set NAME VALUE: change a setting until reset"),
    ("log", "the fault log, oldest first"),
    ("off", "turn both gates off"),
    ("on", "undo off, shutdown and the overcurrent latch; a fault still keeps its gate off"),
    ("shutdown", "turn both gates off, and let go of the supply from the cell"),
    ("memory", "the heap, as counted when both gates were last held off"),
    ("help", "this list"),
)
# For each state, in the order of states.NAMES: why a gate is off; and what will release it.
ADVICE = (
    "the cell reached overcharge_mv; remove the charger, then attach a load or let it fall to"
    " overcharge_release_mv",
    "charge current passed charge_overcurrent_mv; remove the charger",
    "the cell is too flat to charge; it must rise above zero_volt_inhibit_mv, or the charger"
    " reach zero_volt_charger_mv",
    "the cell fell to overdischarge_mv; charge it to overdischarge_release_mv",
    "no charger is seen; attach one",
    "the load passed overcurrent_mv; remove the load",
    "the load passed short_mv; remove the short",
    "the temperature reached over_temperature_c; cool to over_temperature_release_c",
    "the overload came while CO was off; remove the load",
    "current flows through a gate that is off; unplug the cell, find the failed FET or shared"
    " ground, then cut the board's power",
    "the sensors are being proved; wait",
    "a sensor gives no good reading; check its wiring, and it resumes by itself",
    "the I2C bus is stuck; check SDA and SCL, and it resumes by itself",
    "the two readings of the cell differ; check the A0 divider and the INA219's VIN-",
    "the loop was held up, as by a write to the drive; it resumes by itself",
    "the short comparator failed its test; mend it or set comparator = false, then reset",
    "settings.toml was refused; correct it",
    "the program stopped; it restarts by itself, except after Ctrl-C",
    "the watchdog reset the board; it resumes by itself, or if this state stays, type on",
    "too cold or hot to charge; come 3 C inside charge_min_c and charge_max_c",
    "too cold or hot to discharge; come 3 C inside discharge_min_c and discharge_max_c",
    "the NTC is open or shorted; mend it",
    "there were overcurrent_latch_trips trips; find the cause, then type on",
    "the off command; type on",
    "the fault log or the heap is being tidied; wait",
    "CircuitPython is in safe mode; reset the board",
    "a body diode passed body_diode_mw; remove the load or the charger",
    "the shutdown command, or a charger that gives less than the board takes; type on, or wake it",
    "the charger reached charger_overvoltage_mv; remove it",
)
