"""A request to run a job, and the form in which it is stored."""

import hashlib
import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from largeclaims.simulation.blocks import new_seed
from largeclaims_service.features import BY_PATH
from largeclaims_service.vocabulary.base import RandomRequest, Schema
from largeclaims_service.vocabulary.claims import DatasetReference

if TYPE_CHECKING:
    OperationPath = str
else:
    OperationPath = Literal[tuple(BY_PATH)]


class JobRequest(Schema):
    """A computation to run in the background."""

    operation: OperationPath
    """The route, without `/v1/`."""
    request: dict[str, Any]
    """The body that the route takes."""


@dataclass(frozen=True)
class Submission:
    """`request` is JSON, with a seed. `request_hash` is that of the fields that the caller gave."""

    operation: str
    request: str
    request_hash: str
    dataset: str | None

    @classmethod
    def of(cls, operation: str, request: Schema) -> "Submission":
        # A field that a later version adds must not change the hash, or a retry would be refused.
        given = request.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        request_hash = hashlib.sha256(json.dumps([operation, given], sort_keys=True).encode())
        if isinstance(request, RandomRequest) and request.seed is None:
            request.seed = new_seed()
        claims = vars(request).get("claims")
        dataset = claims.dataset if isinstance(claims, DatasetReference) else None
        return cls(operation, request.model_dump_json(), request_hash.hexdigest(), dataset)
