"""How to reach the broker, and what is wrong when we cannot."""

import asyncio
import ssl
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Final

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.conn import AIOKafkaConnection, collect_hosts, create_conn
from aiokafka.errors import KafkaError

from monitor.errors import BrokerError
from monitor.stream import internals, metadata
from monitor.stream.internals import GREETING_SECONDS, LoginError
from monitor.stream.tokens import Tokens

INPUTS: Final = ("market", "quotes", "quote-requests")  # in the order of the events' streams

# aiokafka retries many calls for ever, so each of ours has a deadline.
DEADLINE_SECONDS: Final = 30
_CLOSE_SECONDS: Final = 3
_CLIENT_ID: Final = "quote-monitor"
# By OpenSSL's X509_V_ERR_ codes. Those from 80 to 93 come only from its strict checks.
_CERTIFICATE_CURES: Final = {
    **dict.fromkeys((9, 10), "Check its dates, those of its authority, and this machine's clock."),
    **dict.fromkeys((62, 64), "Give --bootstrap-servers a name that the certificate has."),
    **dict.fromkeys(
        range(80, 94),
        "It fails the strict checks of form that Python makes from 3.13 on, as Strimzi's do. Have it issued "
        "anew, or give its authority as --ssl-cafile and add --ssl-lenient.",
    ),
}


@dataclass(frozen=True)
class Connection:
    bootstrap_servers: str
    topic_prefix: str = ""
    security_protocol: str = "PLAINTEXT"
    sasl_mechanism: str = "PLAIN"
    sasl_username: str | None = None
    sasl_password: str | None = field(default=None, repr=False)
    ssl_cafile: str | None = None
    ssl_certfile: str | None = None
    ssl_keyfile: str | None = None
    ssl_key_password: str | None = field(default=None, repr=False)
    input_prefix: str | None = None  # if the inputs are another monitor's
    sasl_tokens: Tokens | None = None
    sasl_kerberos_service_name: str = "kafka"
    ssl_lenient: bool = False

    def topic(self, name: str) -> str:
        is_shared = self.input_prefix is not None and name in INPUTS
        return f"{self.input_prefix if is_shared else self.topic_prefix}{name}"

    @property
    def group(self) -> str:
        """Tied to the prefix: two groups on one state topic would only fence each other."""
        return f"{self.topic_prefix}quote-monitor"

    @asynccontextmanager
    async def consumer(self, **settings: Any) -> AsyncIterator[AIOKafkaConsumer]:
        defaults = {
            "isolation_level": "read_committed",
            "enable_auto_commit": False,
            "auto_offset_reset": "none",
        }
        consumer = AIOKafkaConsumer(**self._client_settings(), **(defaults | settings))
        async with _running(consumer, consumer.stop):
            yield consumer

    @asynccontextmanager
    async def producer(self, **settings: Any) -> AsyncIterator[AIOKafkaProducer]:
        producer = AIOKafkaProducer(**self._client_settings(), enable_idempotence=True, **settings)
        refusals = internals.watch_refusals(producer)
        try:
            async with _running(producer, producer.stop):
                yield producer
        except Exception as error:
            if refusals and refusals[0] is not error:
                raise error from refusals[0]
            raise
        finally:
            # stop() waits for unsent records, for ever if the broker is gone, and then leaves these open.
            await _close(partial(internals.stop_sending, producer))
            await _close(producer.client.close)

    @asynccontextmanager
    async def admin(self) -> AsyncIterator[AIOKafkaAdminClient]:
        admin = AIOKafkaAdminClient(**self._client_settings())
        async with _running(admin, admin.close):
            yield admin

    async def link(self, host: str, port: int) -> AIOKafkaConnection:
        """A bare connection to one broker. The caller closes it."""
        return await create_conn(host, port, client_id=_CLIENT_ID, **self._security)

    async def describe(self, topics: Collection[str]) -> metadata.Cluster:
        """Call it first: aiokafka's clients say only "unable to bootstrap", whatever the cause."""
        try:
            hosts = collect_hosts(self.bootstrap_servers, randomize=False)
        except ValueError:
            raise BrokerError(f"--bootstrap-servers {self.bootstrap_servers!r} is not HOST:PORT") from None
        problems = []
        for host, port, _ in hosts:
            try:
                async with asyncio.timeout(DEADLINE_SECONDS):
                    link = await self.link(host, port)
                    try:
                        return await metadata.describe(link.send, topics, with_policies=True)
                    finally:
                        link.close()
            except (OSError, KafkaError, OverflowError, UnicodeError) as error:
                problems.append(f"the broker at {host}:{port} {self._explain(error)}")
        raise BrokerError("\n".join(problems))

    def _explain(self, error: BaseException) -> str:
        kind = type(error).__name__
        if isinstance(error, LoginError):
            return f"could not be logged in to: {error.reason}"
        if "Authentication" in kind and not self.sasl_username:
            return f"refused the {self.sasl_mechanism} login: {error}"
        if "Authentication" in kind:
            return f"refused the credentials of {self.sasl_username!r}: wrong user name or password"
        if "SaslMechanism" in kind or "SaslState" in kind:
            return f"does not accept the SASL mechanism {self.sasl_mechanism}: {error}"
        if isinstance(error, ssl.SSLCertVerificationError):
            cure = _CERTIFICATE_CURES.get(error.verify_code, "See --ssl-cafile.")
            return f"has a certificate that cannot be trusted: {error.verify_message.rstrip('.')}. {cure}"
        if isinstance(error, TimeoutError):
            return f"is unreachable: no answer within {GREETING_SECONDS} seconds"
        if isinstance(error, KafkaError | ssl.SSLError | ConnectionResetError):
            certificate = ", or want a client certificate" if "SSL" in self.security_protocol else ""
            return (
                f"closed the connection. Does it expect another --security-protocol than "
                f"{self.security_protocol}{certificate}?"
            )
        return (
            f"is unreachable: {'connection refused' if isinstance(error, ConnectionRefusedError) else error}"
        )

    def _client_settings(self) -> dict[str, Any]:
        return {"bootstrap_servers": self.bootstrap_servers, "client_id": _CLIENT_ID, **self._security}

    @cached_property
    def _security(self) -> dict[str, Any]:
        internals.use_links()
        settings: dict[str, Any] = {"security_protocol": self.security_protocol}
        if "SSL" in self.security_protocol:
            settings["ssl_context"] = self._ssl_context()
        if "SASL" in self.security_protocol:
            settings["sasl_mechanism"] = self.sasl_mechanism
            settings["sasl_plain_username"] = self.sasl_username
            settings["sasl_plain_password"] = self.sasl_password
            settings["sasl_oauth_token_provider"] = self.sasl_tokens
            settings["sasl_kerberos_service_name"] = self.sasl_kerberos_service_name
        return settings

    def _ssl_context(self) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=self.ssl_cafile)
        except OSError as error:
            raise BrokerError(
                f"--ssl-cafile {self.ssl_cafile} holds no usable certificate: {error}"
            ) from None
        if self.ssl_lenient:  # signatures, dates and the host name are still checked
            context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        if self.ssl_certfile is not None:
            try:
                context.load_cert_chain(self.ssl_certfile, self.ssl_keyfile, self.ssl_key_password or "")
            except OSError as error:
                raise BrokerError(
                    f"cannot load {self.ssl_certfile} with its key: {error}. Is the key or password wrong?"
                ) from None
        return context


@asynccontextmanager
async def _running(client: Any, stop: Any) -> AsyncIterator[None]:
    try:
        async with asyncio.timeout(DEADLINE_SECONDS):
            await client.start()
        yield
    finally:
        await _close(stop)


async def _close(close: Any) -> None:
    """In a task of its own, because aiokafka lets its tasks' cancellation escape to the caller."""
    task = asyncio.ensure_future(close())
    task.add_done_callback(lambda done: done.cancelled() or done.exception())

    await asyncio.wait([task], timeout=_CLOSE_SECONDS)
    task.cancel()
