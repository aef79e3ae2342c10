"""A Modbus PLC for the integration tests: plc.py PLAN PORT [SERIAL_DEVICE]

It serves TCP on loopback, and RTU if given a device. PLAN is the JSON file of
internal/tests/rig/plc.go. Holding registers 100 and 101 are the position as a float
with the low word first; input register 5 is a force of 96 N.
"""
import asyncio
import json
import math
import struct
import sys
import time

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.framer.rtu_framer import ModbusRtuFramer
from pymodbus.server.async_io import ModbusSerialServer, ModbusTcpServer


class Position(ModbusSequentialDataBlock):
    def getValues(self, address, count=1):
        with open(sys.argv[1], encoding="utf-8") as file:
            move = json.load(file)["move"]
        done = min(max((time.time() - move["start_s"]) / move["seconds"], 0), 1)
        mm = move["from_mm"] + (move["to_mm"] - move["from_mm"]) * (1 - math.cos(math.pi * done)) / 2
        high, low = struct.unpack(">HH", struct.pack(">f", mm))
        self.setValues(100, [low, high])
        return super().getValues(address, count)


async def main():
    unit = ModbusSlaveContext(hr=Position(100, [0, 0]), ir=ModbusSequentialDataBlock(5, [96]), zero_mode=True)
    context = ModbusServerContext(slaves={1: unit}, single=False)
    if len(sys.argv) > 3:
        await ModbusSerialServer(context, ModbusRtuFramer, port=sys.argv[3], baudrate=115200).start()
    await ModbusTcpServer(context, address=("127.0.0.1", int(sys.argv[2])), allow_reuse_address=True).serve_forever()


asyncio.run(main())
