"""A typed client of the service. Importing it does not load the server."""

from largeclaims_service.client.client import Client
from largeclaims_service.client.connection import ProblemError
from largeclaims_service.client.jobs import JobHandle

__all__ = ["Client", "JobHandle", "ProblemError"]
