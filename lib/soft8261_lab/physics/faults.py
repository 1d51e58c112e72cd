"""The faults that can be injected, by the keywords that scenarios and tests use."""

CIRCUIT_FAULTS = {
    "charge_fet_shorted": "the charge FET conducts whatever its gate says",
    "discharge_fet_shorted": "the discharge FET conducts whatever its gate says",
    "shared_ground": "pack minus is tied to the board's ground, past both FETs",
    "usb_ground": "the same, but only while USB powers the board",
    "gates_swapped": "CO drives the discharge FET, and DO the charge FET",
    "co_wire_broken": "CO does not reach the charge FET, which stays off",
    "do_wire_broken": "DO does not reach the discharge FET, which stays off",
    "pull_down_broken": "the VM pull-down never conducts",
    "pull_down_shorted": "the VM pull-down always conducts",
}
# Mistakes in building the front end. The firmware cannot see them all, but `bringup` must.
WIRING_FAULTS = {
    "i2c_swapped": "SDA and SCL are swapped, so neither chip acknowledges",
    "shunt_reversed": "the INA219's inputs are swapped",
    "shunt_halved": "the INA219's shunt has half the resistance that the settings say",
    "shunt_bypassed": "the current goes round the INA219's shunt",
    "cell_sense_broken": "the INA219 reads no cell, as with its VIN− off",
    "divider_mismatched": "the cell divider reads 1.5 % low",
    "bridge_broken": "the VM bridge's resistor from pack minus is open",
    "bridge_swapped": "the ADS1115's A2 and A3 are swapped",
    "comparator_blind": "the comparator's input is on the grounded end of its shunt",
}
# These last until they are mended.
LASTING_FAULTS = {
    "ads1115_missing": "the ADS1115 does not acknowledge",
    "ads1115_silent": "it acknowledges, but every bit reads as 1",
    "ads1115_stuck": "its conversions never end",
    "ads1115_impossible": "it reads full scale",
    "ina219_missing": "the INA219 does not acknowledge",
    "ina219_silent": "it acknowledges, but every bit reads as 1",
    "ina219_stuck": "it answers, but has stopped converting",
    "ina219_impossible": "it reads a cell of 32 V",
    "divider_open": "the cell divider's upper resistor is open, so A0 reads 0 V",
    "divider_drift": "the cell divider reads 10 % low",
    "bus_hung": "SCL is held low, and a transfer blocks for 1 s",
    "loop_stall": "Python stops, until mended or until the watchdog resets the board",
    "comparator_disconnected": "the comparator's output wire is off",
    "bad_settings": "settings.toml has a mistyped key, from the next start on",
    "ntc_open": "the NTC is open",
    "ntc_shorted": "the NTC is shorted",
    "host_stops_reading": "a host holds the console open, and reads nothing",
}
# These happen once.
PASSING_FAULTS = {
    "ads1115_reset": "the ADS1115 returns to its power-on registers",
    "ina219_reset": "the INA219 returns to its power-on registers",
    "ads1115_lost_transfer": "the ADS1115 does not acknowledge its next transfer",
    "ads1115_lost_write": "it acknowledges the next write, a pointer's too, but never takes it",
    "ads1115_corrupt_write": "bits flip in the next write to it",
    "ads1115_corrupt_read": "bits flip in the next word that is read from it",
    "ina219_lost_transfer": "the INA219 does not acknowledge its next transfer",
    "ina219_lost_write": "it acknowledges the next write, a pointer's too, but never takes it",
    "ina219_corrupt_write": "bits flip in the next write to it",
    "ina219_corrupt_read": "bits flip in the next word that is read from it",
    "sda_low": "a chip holds SDA low, until it is clocked free",
    "flash_write": "the host writes to CIRCUITPY, which stops Python for 45 ms",
    "exception": "the protection task raises",
    "out_of_memory": "the heap is full of garbage",
    "console_exception": "the console task raises",
    "ctrl_c": "Ctrl-C on the console",
    "reload": "the program is stopped and started again",
    "safe_mode": "CircuitPython crashes into safe mode",
    "wake_button": "WAKE is pressed, on a board that runs from the cell",
    "power_cycle": "the board loses its supply and boots again",
}
FAULTS = CIRCUIT_FAULTS | WIRING_FAULTS | LASTING_FAULTS | PASSING_FAULTS
