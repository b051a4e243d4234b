"""API keys, and whose datasets and jobs a request may see."""

from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPBearer

from largeclaims_service.errors import UnauthorizedError
from largeclaims_service.settings import Settings
from largeclaims_service.storage.owners import owner_of_key, owner_of_name

_BEARER = HTTPBearer(auto_error=False, description="An API key, if the service was given any.")


class Keys:
    """A named key stands for its name, and a plain key for itself."""

    def __init__(self, settings: Settings) -> None:
        plain = map(owner_of_key, settings.keys)
        self._owners = {hashed: hashed for hashed in plain}
        for key, name in settings.names_by_key.items():
            self._owners[owner_of_key(key)] = owner_of_name(name)

    def owner_of(self, key: str | None) -> str:
        """Without keys, everything has one owner."""
        if not self._owners:
            return ""
        # The time of this lookup can tell of a hash at most, and that does not give its key away.
        if owner := self._owners.get(owner_of_key(key or "")):
            return owner
        detail = "Send a valid API key as the header Authorization: Bearer <key>."
        raise UnauthorizedError("unauthorized", detail)


async def _owner(request: Request, _: Annotated[object, Depends(_BEARER)]) -> str:
    """The guard has checked the key. Depending on the scheme gives Swagger UI its button."""
    return str(request.scope["owner"])


Owner = Annotated[str, Depends(_owner)]
