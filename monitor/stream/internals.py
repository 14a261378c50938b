"""All that touches aiokafka's private parts. Check this module, and no other, before raising its version."""

import asyncio
import math
import re
import time
from collections.abc import Awaitable
from contextlib import suppress
from typing import Any, ClassVar, Final

import structlog
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, conn, errors
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.client import AIOKafkaClient
from aiokafka.consumer import fetcher
from aiokafka.protocol.admin import SaslAuthenticateRequest, SaslHandShakeRequest
from aiokafka.protocol.metadata import MetadataRequest

# A frozen broker still accepts connections, and a client tries no other until it has given up on this one.
GREETING_SECONDS: Final = 5
_SHUN_SECONDS: Final = 60  # one that hung, unless it is seen to be back
_SHARE_OF_SESSION: Final = 0.75
_SHORTEST_SESSION_SECONDS: Final = 1.1  # a broker allows a connection one new login a second
_LOG_EVERY_SECONDS: Final = 60

log = structlog.get_logger()


class LoginError(errors.AuthenticationFailedError):  # type: ignore[misc]
    """One of aiokafka's errors, so that its clients try again. Any other would end their tasks."""

    def __init__(self, reason: str = "") -> None:
        super().__init__(reason)
        self.reason = reason


class Link(conn.AIOKafkaConnection):  # type: ignore[misc]
    """A connection to one broker, with what aiokafka's lacks for brokers that hang and logins that expire.

    A broker with `connections.max.reauth.ms` ends a session when its token does, and closes the connection at
    the next request. So a link logs in again before that, on the same connection (KIP-368).
    """

    # Of the whole process. Until a login has worked, a failure ends the command with a message of its own.
    _has_logged_in = False
    _failure_logged_at = -math.inf
    _hung_at: ClassVar[dict[tuple[str, int], float]] = {}
    _calls: ClassVar[dict[tuple[str, int], asyncio.Task[None]]] = {}

    _login_due_at = math.inf
    _login: asyncio.Task[None] | None = None

    async def connect(self) -> Any:
        """A client connects to one broker at a time, so it must not wait each time for one that hangs."""
        address = self.host, self.port
        if time.monotonic() >= Link._hung_at.get(address, -math.inf) + _SHUN_SECONDS:
            return await self._greet()
        if address not in Link._calls:
            call = Link._calls[address] = asyncio.create_task(self._see_if_back())
            call.add_done_callback(lambda _: Link._calls.pop(address))
        raise TimeoutError

    async def _greet(self) -> Any:
        address = self.host, self.port
        try:
            async with asyncio.timeout(GREETING_SECONDS) as self._greeting:
                reader = await super().connect()
        except (errors.KafkaError, OSError):
            Link._hung_at[address] = time.monotonic() if self._greeting.expired() else -math.inf
            raise
        Link._hung_at.pop(address, None)
        return reader

    async def _see_if_back(self) -> None:
        with suppress(errors.KafkaError, OSError):
            await self._greet()
            self.close()

    async def _do_version_lookup(self) -> None:
        await super()._do_version_lookup()
        self._greeting.reschedule(None)

    def send(self, request: Any, expect_response: bool = True) -> Any:
        if isinstance(request, MetadataRequest):
            # aiokafka asks for unknown topics to be created. A broker would then replace a deleted one with
            # its own defaults or, if we may not create it, answer that the ACLs deny access.
            request._allow_auto_topic_creation = False
        if isinstance(request, SaslAuthenticateRequest):
            return self._note_session(super().send(request))
        if time.monotonic() < self._login_due_at or isinstance(request, SaslHandShakeRequest):
            return super().send(request, expect_response)
        if self._login is None:
            self._login = asyncio.create_task(self._log_in_again())
        return self._send_after(self._login, request, expect_response)

    async def _send_after(self, login: asyncio.Task[None], request: Any, expect_response: bool) -> Any:
        await asyncio.shield(login)
        return await super().send(request, expect_response)

    async def _log_in_again(self) -> None:
        try:
            await self._do_sasl_handshake()
        except (errors.KafkaError, OSError) as error:
            # The waiting requests then fail as on any broken connection, and their client makes a new one.
            self.close(conn.CloseReason.CONNECTION_BROKEN, error)
        finally:
            self._login = None

    async def _note_session(self, sent: Awaitable[Any]) -> Any:
        answer = await sent
        self._session_seconds = getattr(answer, "session_lifetime_ms", 0) / 1000 or math.inf
        return answer

    async def _do_sasl_handshake(self) -> None:
        self._session_seconds = math.inf
        try:
            await super()._do_sasl_handshake()
        except errors.KafkaError as error:
            self._log_failure(error)
            raise
        except _kerberos_errors() as error:
            self._log_failure(error)
            raise LoginError(f"Kerberos has no ticket for {self.sasl_principal}: {error}") from None
        wait_seconds = max(_SHARE_OF_SESSION * self._session_seconds, _SHORTEST_SESSION_SECONDS)
        self._login_due_at = time.monotonic() + wait_seconds
        Link._has_logged_in = True

    def _log_failure(self, error: Exception) -> None:
        is_due = Link._has_logged_in and time.monotonic() >= Link._failure_logged_at + _LOG_EVERY_SECONDS
        if is_due and not isinstance(error, errors.KafkaConnectionError):
            Link._failure_logged_at = time.monotonic()
            log.error("login_failed", broker=f"{self.host}:{self.port}", error=str(error))

    def authenticator_oauth(self) -> Any:
        return _BearerLogin(sasl_oauth_token_provider=self._sasl_oauth_token_provider)


class _BearerLogin(conn.OAuthAuthenticator):  # type: ignore[misc]
    async def step(self, payload: bytes | None) -> Any:
        """A refusal comes as a challenge, which aiokafka takes for success."""
        if payload:
            self._sasl_oauth_token_provider.note_refusal()
            status = re.search(rb'"status"\s*:\s*"([a-z_]+)"', payload)
            raise LoginError(f"the token was refused{f' ({status[1].decode()})' if status else ''}")
        return await super().step(payload)


def _kerberos_errors() -> tuple[type[Exception], ...]:
    return (conn.gssapi.exceptions.GSSError, conn.gssapi.exceptions.GeneralError) if conn.gssapi else ()


def use_links() -> None:
    """Have every client in this process connect through a `Link`. aiokafka has no setting for it."""
    conn.AIOKafkaConnection = Link


def skip_record_copies() -> None:
    """Have aiokafka hand over its parsed records, in this whole process. Copying them takes half of its time.

    They have an offset, a timestamp with its type, a key, a value and headers, which is all that we read.
    """
    fetcher.PartitionRecords._consumer_record = lambda self, place, record: record
    fetcher.PartitionRecords.__iter__ = lambda self: self._records_iterator  # which spares a call for each


def client_of(user: AIOKafkaConsumer | AIOKafkaAdminClient) -> AIOKafkaClient:
    """The client knows the brokers, and sends any request to them."""
    return user._client


def watch_refusals(producer: AIOKafkaProducer) -> list[BaseException]:
    """When a transaction is refused a topic, aiokafka's sends report only that its state is wrong."""
    refusals: list[BaseException] = []
    fail = producer._txn_manager.error_transaction

    def note(error: BaseException) -> None:
        refusals.append(error)
        fail(error)

    producer._txn_manager.error_transaction = note
    return refusals


async def stop_sending(producer: AIOKafkaProducer) -> None:
    """End the task that sends, without waiting for the records that it still holds."""
    await producer._sender.close()
