"""Where OAUTHBEARER's tokens come from, and when to get the next."""

import asyncio
import base64
import http.client
import math
import re
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Final, NamedTuple
from urllib.parse import quote_plus, urlencode, urlsplit

import msgspec
import structlog
from aiokafka.abc import AbstractTokenProvider

from monitor.errors import BrokerError, MonitorError
from monitor.stream.internals import LoginError
from monitor.text import decode_text

_ENDPOINT_SECONDS: Final = 8
_MAX_ANSWER_BYTES: Final = 1024 * 1024
_ASSUMED_LIFE_SECONDS: Final = 60
_RETRY_SECONDS: Final = 1
_RENEWAL_WAIT_SECONDS: Final = 0.25  # while the last token is still good
_LOOPBACK: Final = ("localhost", "127.0.0.1", "::1")
_is_token: Final = re.compile(r"[!-~]+").fullmatch

log = structlog.get_logger()


class Token(NamedTuple):
    text: str
    renew_in_seconds: float
    good_for_seconds: float


Source = Callable[[], Token]  # it may block, and raises LoginError


class Tokens(AbstractTokenProvider):  # type: ignore[misc]
    """Serves all of a process's connections, so that they do not each ask the source."""

    def __init__(self, source: Source, extensions: Mapping[str, str] | None = None) -> None:
        self._source = source
        self._extensions = dict(extensions or {})
        self._text = ""
        self._renew_at = self._expires_at = -math.inf
        self._failure: str | None = None
        self._renewal: asyncio.Task[None] | None = None

    def extensions(self) -> dict[str, str]:
        return self._extensions

    async def token(self) -> str:
        if time.monotonic() >= self._renew_at:
            if self._renewal is None or self._renewal.done():
                self._renewal = asyncio.create_task(self._renew())
            is_good = time.monotonic() < self._expires_at
            await asyncio.wait([self._renewal], timeout=_RENEWAL_WAIT_SECONDS if is_good else None)
        if time.monotonic() >= self._expires_at:
            raise LoginError(self._failure or "the token expired before it could be used")
        return self._text

    def note_refusal(self) -> None:
        """It may have been revoked, or signed with a key that is gone."""
        self._renew_at = min(self._renew_at, time.monotonic() + _RETRY_SECONDS)

    async def _renew(self) -> None:
        asked_at = time.monotonic()
        try:
            token = await asyncio.to_thread(self._source)
        except LoginError as error:
            if self._text and self._failure != error.reason:
                log.error("token_not_renewed", error=error.reason)
            self._failure, self._renew_at = error.reason, time.monotonic() + _RETRY_SECONDS
            return
        if self._failure is not None:
            log.info("token_renewed")
        self._text, self._failure = token.text, None
        self._renew_at, self._expires_at = (
            asked_at + token.renew_in_seconds,
            asked_at + token.good_for_seconds,
        )


def from_file(path: str) -> Source:
    """Read for each login. While the file is being replaced the last token serves, if the broker agrees."""

    def read() -> Token:
        try:
            text = decode_text(Path(path).read_bytes()).strip()
        except (OSError, ValueError, MonitorError) as error:
            raise LoginError(f"cannot read the token file {path}: {error}") from None
        if not _is_token(text) or text.startswith("{"):
            raise LoginError(f"the token file {path} must hold one token and nothing else")
        return Token(text, 0, math.inf)

    return read


class _Grant(msgspec.Struct):
    access_token: str
    expires_in: float | None = None


class _Refusal(msgspec.Struct):
    error: str


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: Any) -> None:
        """The secret goes to the address that was given, and to no other."""


def from_endpoint(url: str, client_id: str, secret: str, scope: str | None, cafile: str | None) -> Source:
    """The client credentials grant of OAuth 2.0, which OIDC providers serve."""
    try:
        parts = urlsplit(url)
        is_local = parts.hostname in _LOOPBACK
        is_usable = parts.hostname and parts.port != 0 and "@" not in parts.netloc and _is_token(url)
    except ValueError:
        is_usable = False
    if not is_usable or not (parts.scheme == "https" or (parts.scheme == "http" and is_local)):
        raise BrokerError("--sasl-oauth-token-url must be an https:// address, with no password in it")
    credentials = base64.b64encode(f"{quote_plus(client_id)}:{quote_plus(secret)}".encode()).decode()
    headers = {"Authorization": f"Basic {credentials}", "Accept": "application/json"}
    form = urlencode({"grant_type": "client_credentials"} | ({"scope": scope} if scope else {})).encode()

    def ask() -> Token:
        try:
            trust = ssl.create_default_context()
            if cafile:  # as well, since a private cluster may have a public provider
                trust.load_verify_locations(cafile)
            proxies = urllib.request.ProxyHandler({} if is_local else None)
            opener = urllib.request.build_opener(
                urllib.request.HTTPSHandler(context=trust), proxies, _NoRedirects
            )
            with opener.open(urllib.request.Request(url, form, headers), timeout=_ENDPOINT_SECONDS) as answer:
                # Not strict: some providers send expires_in as text.
                grant = msgspec.json.decode(answer.read(_MAX_ANSWER_BYTES), type=_Grant, strict=False)
        except urllib.error.HTTPError as error:
            raise LoginError(
                f"the token endpoint {url} answered {_refusal(error)} to {client_id!r}"
            ) from None
        except (OSError, http.client.HTTPException) as error:
            raise LoginError(
                f"cannot use the token endpoint {url}: {getattr(error, 'reason', error)}"
            ) from None
        except ValueError:
            grant = _Grant("")
        if not _is_token(grant.access_token):
            raise LoginError(f"the token endpoint {url} sent no access_token")
        life_seconds = grant.expires_in or _ASSUMED_LIFE_SECONDS
        return Token(grant.access_token, life_seconds / 2, life_seconds)

    return ask


def _refusal(error: urllib.error.HTTPError) -> str:
    """Only the code, since a description may repeat what was sent."""
    with error, suppress(ValueError, OSError, http.client.HTTPException):
        code = msgspec.json.decode(error.read(_MAX_ANSWER_BYTES), type=_Refusal).error
        if re.fullmatch(r"[a-z_]{1,40}", code):
            return f"{error.code} ({code})"
    return str(error.code)


def from_aws(region: str) -> Source:
    """Amazon MSK's IAM access control: the token is a request, signed with the usual AWS credentials."""
    try:
        from aws_msk_iam_sasl_signer.MSKAuthTokenProvider import generate_auth_token_from_credentials_provider
        from botocore.credentials import CredentialProvider
        from botocore.session import Session
    except ImportError:
        raise BrokerError(
            "--sasl-aws-region needs Amazon's signer. Install the extra, in quote-monitor's folder: "
            "pip install '.[msk]'"
        ) from None
    # One session for good. Each new one would assume a role under another name, and so be another principal.
    session = Session()

    class SessionCredentials(CredentialProvider):  # type: ignore[misc]
        def load(self) -> Any:
            if (credentials := session.get_credentials()) is None:
                raise LookupError("no credentials were found")
            return credentials.get_frozen_credentials()

    def sign() -> Token:
        try:
            text, expires_ms = generate_auth_token_from_credentials_provider(region, SessionCredentials())
        except Exception as error:  # each way of getting credentials has errors of its own
            raise LoginError(f"cannot sign a token for Amazon MSK: {error}") from None
        # Early, since temporary credentials can end before the token that they signed.
        return Token(text, _ASSUMED_LIFE_SECONDS, expires_ms / 1000 - time.time())

    return sign
