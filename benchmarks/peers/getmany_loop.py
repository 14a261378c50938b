"""Fetches COUNT records of the topics and does nothing with them: BROKER COUNT TOPIC..."""

import asyncio
import sys

from aiokafka import AIOKafkaConsumer


async def main(broker: str, wanted: str, *topics: str) -> None:
    count = 0
    async with AIOKafkaConsumer(
        *topics, bootstrap_servers=broker, auto_offset_reset="earliest", isolation_level="read_committed"
    ) as consumer:
        while count < int(wanted):
            count += sum(map(len, (await consumer.getmany(timeout_ms=1000)).values()))
    print(count)


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
