"""aiokafka's own tests stop at Kafka 2.8, so prove here that its transactions work on this broker."""

import asyncio

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

HANG_GUARD_S = 120


async def create_topic(broker, topic):
    admin = AIOKafkaAdminClient(bootstrap_servers=broker)
    try:
        await admin.start()
        response = await admin.create_topics([NewTopic(topic, num_partitions=1, replication_factor=1)])
    finally:
        await admin.close()
    assert [code for _, code, *_ in response.topic_errors] == [0]


async def read_through(broker, topic, last_value, isolation_level):
    values = []
    async with AIOKafkaConsumer(
        bootstrap_servers=broker, isolation_level=isolation_level, auto_offset_reset="earliest"
    ) as consumer:
        consumer.assign([TopicPartition(topic, 0)])
        while last_value not in values:
            values.append((await consumer.getone()).value)
    return values


async def test_read_committed_sees_committed_transactions_and_not_an_aborted_one(broker, prefix):
    topic = f"{prefix}transactions"
    async with asyncio.timeout(HANG_GUARD_S):
        await create_topic(broker, topic)
        async with AIOKafkaProducer(bootstrap_servers=broker, transactional_id=f"{prefix}writer") as producer:
            async with producer.transaction():
                await producer.send_and_wait(topic, b"first")
            await producer.begin_transaction()
            await producer.send_and_wait(topic, b"aborted")
            await producer.abort_transaction()
            async with producer.transaction():
                await producer.send_and_wait(topic, b"last")

        committed = await read_through(broker, topic, b"last", "read_committed")
        written = await read_through(broker, topic, b"last", "read_uncommitted")

    assert committed == [b"first", b"last"]
    assert written == [b"first", b"aborted", b"last"]
