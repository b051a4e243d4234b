"""The codes that the core and the service declare together."""

from largeclaims import codes as core
from largeclaims_service import codes as service


def listed(*tables):
    return [code for topics in tables for codes in topics.values() for code in codes]


WARNINGS = {code.name: code for code in listed(core.WARNINGS, service.WARNINGS)}
ERRORS = {code.name: code for code in listed(core.ERRORS, service.ERRORS)}
