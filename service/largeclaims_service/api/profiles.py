"""The routes that give risk profiles. Nothing is stored."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from largeclaims_service.api.calls import unless_abandoned
from largeclaims_service.api.formats import response_of
from largeclaims_service.api.keys import Owner
from largeclaims_service.api.uploads import upload_body, uploaded
from largeclaims_service.calls import tasks
from largeclaims_service.calls.pool import Pool
from largeclaims_service.ingest.profiles.reading import built_in_profile
from largeclaims_service.vocabulary.profile_files import ProfileFile, ProfileOptions

_EXAMPLE = (
    "Band,Risks,Total sum insured,Premium\n"
    "0-1m,5200,2100000000,2900000\n"
    "1-5m,610,1350000000,1700000\n"
    "over 5m,45,420000000,610000\n"
)


def routes(pool: Pool) -> APIRouter:
    """The routes under /profiles."""
    router = APIRouter(prefix="/profiles", tags=["profiles"])

    @router.post(
        "/read",
        response_model=ProfileFile,
        summary="Read a risk profile",
        openapi_extra={"requestBody": upload_body(_EXAMPLE, "The profile.")},
    )
    async def read_profile(
        request: Request, owner: Owner, options: Annotated[ProfileOptions, Query()]
    ) -> Response:
        """Send a spreadsheet with one row for each band, in any format that a listing may have.

        Check `columns`, `total_premium` and `warnings`. Then add a loss ratio and a curve where the
        file has none, and give `profile` to `pricing/exposure` or to a quote.
        """
        file, _ = await uploaded(request)
        work = pool.run(tasks.read_profile_file, file, options)
        return response_of(await unless_abandoned(request, work))

    @router.get("/property", summary="Get the built-in risk profile")
    def property_profile(owner: Owner) -> ProfileFile:
        """A made-up property portfolio of 12 bands, with Swiss Re's curves and a loss ratio."""
        return built_in_profile()

    return router
