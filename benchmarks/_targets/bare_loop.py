"""The baseline: pymodbus polls the device and writes one rule's result. Usage: PORT PERIOD"""

import asyncio
import sys
import time

from pymodbus.client import AsyncModbusTcpClient


async def main(port: int, period: float) -> None:
    client = AsyncModbusTcpClient("127.0.0.1", port=port)
    await client.connect()
    running, due = False, time.monotonic()
    while True:
        await client.read_discrete_inputs(0, count=9)
        level = ((await client.read_input_registers(0, count=3)).registers[0] - 4000) / 4000
        running = level > (0.6 if running else 1.6)
        await client.write_coils(0, [running, False, False])
        due += period
        await asyncio.sleep(due - time.monotonic())


asyncio.run(main(int(sys.argv[1]), float(sys.argv[2])))
