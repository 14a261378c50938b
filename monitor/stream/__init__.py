"""The monitor on Kafka.

Partition n of the three inputs is one unit of work, with its own engine, consumer and transactional
producer. The consumer group only decides which instance works on which partition. What keeps two
instances from both writing is the transactional id, which belongs to the partition: whoever starts that
producer fences the previous owner, and then reads the state that it left.
"""
