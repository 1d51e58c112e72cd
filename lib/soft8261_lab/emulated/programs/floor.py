"""The floor: only the I2C transfers of the firmware's five passes, and their one yield."""

import asyncio

import board
import busio

from soft8261.program.tasks import repeat

i2c = busio.I2C(board.GP5, board.GP4, frequency=400_000)
i2c.try_lock()
word = bytearray(2)


def one_round() -> int:
    i2c.writeto_then_readfrom(0x40, b"\1", word)
    collect()
    i2c.readfrom_into(0x40, word)
    i2c.writeto_then_readfrom(0x40, b"\0", word)
    i2c.writeto_then_readfrom(0x40, b"\3", word)
    i2c.writeto_then_readfrom(0x40, b"\1", word)
    i2c.readfrom_into(0x40, word)
    collect()
    i2c.readfrom_into(0x40, word)
    i2c.writeto_then_readfrom(0x40, b"\2", word)
    return 0


def collect() -> None:
    i2c.readfrom_into(0x48, word)
    i2c.writeto_then_readfrom(0x48, b"\0", word)
    i2c.writeto(0x48, b"\1\xc3\xe3")


asyncio.run(repeat(one_round))
