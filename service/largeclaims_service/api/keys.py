"""API keys, and whose datasets and jobs a request may see."""

import hashlib
import hmac
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPBearer

from largeclaims_service.errors import UnauthorizedError

_BEARER = HTTPBearer(auto_error=False, description="An API key, if the service was given any.")


def owner_of(key: str | None, keys: list[str]) -> str:
    """A hash of the key, so that no key is stored. Without keys, everything has one owner."""
    if not keys:
        return ""
    given = _hash(key or "")
    # A list, not a generator: every key is compared, whichever matches.
    matches = [hmac.compare_digest(given, _hash(known)) for known in keys]
    if not any(matches):
        detail = "Send a valid API key as the header Authorization: Bearer <key>."
        raise UnauthorizedError("unauthorized", detail)
    return given


def _hash(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


async def _owner(request: Request, _: Annotated[object, Depends(_BEARER)]) -> str:
    """The guard has checked the key. Depending on the scheme gives Swagger UI its button."""
    return str(request.scope["owner"])


Owner = Annotated[str, Depends(_owner)]
