"""API keys, and whose datasets and jobs a request may see."""

import hashlib
import hmac
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from largeclaims_service.errors import UnauthorizedError

_BEARER = HTTPBearer(auto_error=False, description="An API key, if the service was given any.")


def owner_of(key: str | None, keys: list[str]) -> str:
    """A hash of the key, so that no key is stored. Without keys, everything has one owner."""
    if not keys:
        return ""
    given, *known = (hashlib.sha256(one.encode()).hexdigest() for one in (key or "", *keys))
    # A list, not a generator: every key is compared, whichever matches.
    matches = [hmac.compare_digest(given, one) for one in known]
    if not any(matches):
        detail = "Send a valid API key as the header Authorization: Bearer <key>."
        raise UnauthorizedError("unauthorized", detail)
    return given


async def _owner(
    request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
) -> str:
    return owner_of(bearer.credentials if bearer else None, request.app.state.api_keys)


Owner = Annotated[str, Depends(_owner)]
