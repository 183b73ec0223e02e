"""A fuel cell behind a pymodbus server on 127.0.0.1, with the register map of plc.toml. It steps when its counter is acknowledged.

Usage: plc.py PORT. Prints its port, and then "status energy on power" for each step.
"""
import asyncio
import logging
import struct
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusTcpServer

COILS, DISCRETE, HOLDING, INPUT = 1, 2, 3, 4
HORIZON, LOAD, ACK = 70, 0.3, 20


def words(value):
    return list(struct.unpack(">HH", struct.pack(">f", value)))


class Plc(ModbusSlaveContext):
    def __init__(self):
        super().__init__(zero_mode=True, **{table: ModbusSequentialDataBlock(0, [0] * 400) for table in ("co", "di", "hr", "ir")})
        self.seq, self.energy, self.on = 1, 5.8, False
        self.publish()

    def publish(self):
        self.setValues(DISCRETE, 3, [self.on])
        self.setValues(INPUT, 10, words(self.energy)[::-1])
        self.setValues(INPUT, 100, words(LOAD) * HORIZON)
        self.setValues(INPUT, 0, [self.seq])

    def setValues(self, function, address, values):
        super().setValues(function, address, values)
        if function == 16 and address == ACK and values[0] == self.seq:
            status, raw_power = self.getValues(HOLDING, 0, 2)
            print(status, self.energy, int(self.on), raw_power / 10000, flush=True)
            self.energy += raw_power / 10000 * self.on - LOAD
            self.on = bool(self.getValues(COILS, 5, 1)[0])
            self.seq += 1
            self.publish()


async def main():
    logging.disable(logging.CRITICAL)
    context = ModbusServerContext(slaves=Plc(), single=True)
    server = ModbusTcpServer(context, address=("127.0.0.1", int(sys.argv[1])), allow_reuse_address=True)
    serving = asyncio.create_task(server.serve_forever())
    await asyncio.wait([server.serving, serving], return_when=asyncio.FIRST_COMPLETED)
    print(server.server.sockets[0].getsockname()[1], flush=True)
    await asyncio.wait_for(serving, timeout=120)


asyncio.run(main())
