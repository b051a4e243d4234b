"""The routes that upload, list and delete claims."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from sqlalchemy import Engine

from largeclaims_service import limits
from largeclaims_service.api.calls import unless_abandoned
from largeclaims_service.api.formats import response_of
from largeclaims_service.api.keys import Owner
from largeclaims_service.api.uploads import upload_body, uploaded
from largeclaims_service.calls import tasks
from largeclaims_service.calls.pool import Pool
from largeclaims_service.storage.datasets import DatasetStore
from largeclaims_service.vocabulary.datasets import Dataset, DatasetList, Preview, UploadOptions

_EXAMPLE = (
    "date,loss\n2021-03-14,125000\n2021-11-02,480000\n2022-06-30,210000\n2023-01-09,1350000\n"
)
_UPLOAD_BODY = upload_body(_EXAMPLE, "The listing.")
_ID = Path(
    description="The id from an upload, or of a built-in dataset.",
    examples=["payments-96"],
    openapi_examples={"A built-in dataset": {"value": "payments-96"}},
)


def routes(engine: Engine, pool: Pool) -> APIRouter:
    """The routes under /datasets."""
    router = APIRouter(prefix="/datasets", tags=["datasets"])

    @router.post(
        "",
        status_code=201,
        response_model=Dataset,
        summary="Upload claims",
        openapi_extra={"requestBody": _UPLOAD_BODY},
    )
    async def upload_dataset(
        request: Request, owner: Owner, options: Annotated[UploadOptions, Query()]
    ) -> Response:
        """Send CSV, TSV, JSON, JSON Lines, xlsx, xls or ods, as the body or as the multipart field
        `file`. It may be gzipped.

        Check `columns`, `count`, `total` and `warnings`. An unclear file is refused, and the error
        names the parameter that settles it.

        Then give `{"dataset": id}` as the `claims` of any request.
        """
        file, name = await uploaded(request)
        work = pool.run(tasks.upload, owner, file, options, options.name or name)
        id, answer = await unless_abandoned(request, work)
        answer.headers["Location"] = f"{request.url.path}/{id}"
        return response_of(answer, 201)

    @router.post(
        "/preview",
        response_model=Preview,
        summary="Preview an upload",
        openapi_extra={"requestBody": _UPLOAD_BODY},
    )
    async def preview_dataset(
        request: Request, owner: Owner, options: Annotated[UploadOptions, Query()]
    ) -> Response:
        """Send the same file and query as for an upload. Nothing is stored.

        The answer has the role of each column and the first rows. It is 200 even where an upload
        would be refused, and `problem` then says why.
        """
        file, _ = await uploaded(request)
        work = pool.run(tasks.preview_upload, file, options)
        return response_of(await unless_abandoned(request, work))

    @router.get("", summary="List datasets")
    def list_datasets(
        owner: Owner,
        limit: Annotated[
            int | None,
            Query(ge=1, le=limits.LONGEST_PAGE, description="The most on a page. By default, all."),
        ] = None,
        offset: Annotated[
            int, Query(ge=0, le=limits.LARGEST_OFFSET, description="How many to skip.")
        ] = 0,
    ) -> DatasetList:
        """The built-in datasets, then the uploads, newest first."""
        return DatasetStore(engine, owner).page(limit, offset)

    @router.get("/{id}", summary="Describe a dataset")
    def get_dataset(id: Annotated[str, _ID], owner: Owner) -> Dataset:
        """What the upload returned."""
        return DatasetStore(engine, owner).describe(id)

    @router.delete("/{id}", status_code=204, summary="Delete a dataset")
    def delete_dataset(
        id: Annotated[str, Path(description="The id from an upload.")], owner: Owner
    ) -> None:
        """Built-in datasets stay. The page at /docs fills in the id of its last upload."""
        DatasetStore(engine, owner).delete(id)

    return router
