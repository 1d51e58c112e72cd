"""Just enough of CircuitPython's core for MicroPython to run the firmware. Nothing allocates."""

import sys


class Thing:
    def __init__(self, *args, **members):
        for name, value in members.items():
            setattr(self, name, value)

    def __enter__(self):
        return self

    def __exit__(self, kind, error, trace):
        pass

    def switch_to_output(self, value):
        self.value = value

    def switch_to_input(self, pull):
        self.value = True

    def feed(self):
        pass


world = Thing(now_us=2**29 - 400_000, vdd_mv=3800, current_ma=0, vm_mv=0, do=False, reports=0)


class I2C(Thing):
    def __init__(self, scl, sda, frequency):
        self.pointers = {0x48: 0, 0x40: 0}
        self.configs = {0x48: 0x8583, 0x40: 0x399F}
        self.is_converting = False  # the ADS1115, for one transfer

    def try_lock(self):
        return True

    def writeto(self, address, data):
        world.now_us = world.now_us + 150 & 2**29 - 1
        self.pointers[address] = data[0]
        if len(data) == 3 and data[0] == (address == 0x48):
            self.configs[address] = data[1] << 8 | data[2]
            self.is_converting = address == 0x48

    def readfrom_into(self, address, into):
        world.now_us = world.now_us + 150 & 2**29 - 1
        pointer, word = self.pointers[address], self.configs[address]
        if address == 0x48 and pointer == 0:
            word = world.vdd_mv * 4 if word & 0x4000 else world.vm_mv * 8 // 5
        elif address == 0x40 and pointer:
            word = world.current_ma * 10 * world.do if pointer == 1 else world.vdd_mv // 4 << 3 | 2
        elif address == 0x48 and self.is_converting:
            word &= 0x7FFF
        self.is_converting = False
        into[0] = word >> 8 & 0xFF
        into[1] = word & 0xFF

    def writeto_then_readfrom(self, address, out, into):
        self.pointers[address] = out[0]
        self.readfrom_into(address, into)


class StateMachine(Thing):
    in_waiting = 0

    def write(self, words):
        self.in_waiting = int(words[0] >> 4 == 1)  # the lease of one tick runs out
        world.do = bool(words[0] & 8 or (world.do and not words[0] & 4))

    def clear_rxfifo(self):
        self.in_waiting = 0

    def readinto(self, words):
        world.now_us = world.now_us + 100 & 2**29 - 1
        words[0] = -(world.now_us >> 2) & 2**27 - 1


class Serial(Thing):
    connected = True
    typed = b""
    taken = written = 0

    @property
    def in_waiting(self):
        return len(self.typed) - self.taken

    def readinto(self, into):
        into[0] = self.typed[self.taken]
        self.taken += 1

    def write(self, data):
        self.written += len(data)
        return len(data)


sys.path.insert(0, "/lib")
sys.modules.update(
    __future__=Thing(annotations=None),
    analogio=Thing(),
    board=Thing(**{f"GP{n}": n for n in range(29)}),
    busio=Thing(I2C=I2C),
    digitalio=Thing(DigitalInOut=Thing, Pull=Thing(UP=1)),
    microcontroller=Thing(
        nvm=bytearray(b"\xff" * 4096),
        watchdog=Thing(),
        cpu=Thing(reset_reason=0),
        ResetReason=Thing(WATCHDOG=1),
        delay_us=lambda us: None,
    ),
    pwmio=Thing(),
    rp2pio=Thing(StateMachine=StateMachine),
    storage=Thing(),
    supervisor=Thing(ticks_ms=lambda: 0),
    traceback=Thing(),
    usb_cdc=Thing(console=Serial()),
    select=Thing(poll=Thing),
    time=Thing(sleep=lambda seconds: None),
)
