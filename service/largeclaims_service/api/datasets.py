"""The routes that upload, list and delete claims."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from sqlalchemy import Engine
from starlette.datastructures import UploadFile

from largeclaims.errors import InputError
from largeclaims_service import limits
from largeclaims_service.api.keys import Owner
from largeclaims_service.ingest.listing import preview, read_listing
from largeclaims_service.storage.datasets import DatasetStore
from largeclaims_service.vocabulary.datasets import Dataset, DatasetList, Preview, UploadOptions

_MOST_FORM_FIELDS = 5  # A few stray fields are read, so that the refusal can say what to send.
_EXAMPLE = (
    "date,loss\n2021-03-14,125000\n2021-11-02,480000\n2022-06-30,210000\n2023-01-09,1350000\n"
)
_UPLOAD_BODY: dict[str, Any] = {
    "required": True,
    "content": {
        "text/csv": {"schema": {"type": "string"}, "example": _EXAMPLE},
        "multipart/form-data": {
            "schema": {
                "type": "object",
                "required": ["file"],
                "properties": {
                    "file": {"type": "string", "format": "binary", "description": "The listing."}
                },
            }
        },
    },
}
_ID = Path(description="The id from an upload, or of a built-in dataset.", examples=["payments-96"])


def routes(engine: Engine) -> APIRouter:
    """The routes under /datasets."""
    router = APIRouter(prefix="/datasets", tags=["datasets"])

    @router.post(
        "", status_code=201, summary="Upload claims", openapi_extra={"requestBody": _UPLOAD_BODY}
    )
    async def upload_dataset(
        request: Request,
        response: Response,
        owner: Owner,
        options: Annotated[UploadOptions, Query()],
    ) -> Dataset:
        """Send CSV, TSV, JSON, JSON Lines, xlsx, xls or ods, as the body or as the multipart field
        `file`. It may be gzipped.

        Check `columns`, `count`, `total` and `warnings`. An unclear file is refused, and the error
        names the parameter that settles it.

        Then give `{"dataset": id}` as the `claims` of any request.
        """
        content, name = await _uploaded(request)
        listing = await run_in_threadpool(read_listing, content, options)
        dataset = await run_in_threadpool(
            DatasetStore(engine, owner).add, listing, options.name or name
        )
        response.headers["Location"] = f"{request.url.path}/{dataset.id}"
        return dataset

    @router.post(
        "/preview", summary="Preview an upload", openapi_extra={"requestBody": _UPLOAD_BODY}
    )
    async def preview_dataset(
        request: Request, owner: Owner, options: Annotated[UploadOptions, Query()]
    ) -> Preview:
        """Send the same file and query as for an upload. Nothing is stored.

        The answer has the role of each column and the first rows. It is 200 even where an upload
        would be refused, and `problem` then says why.
        """
        content, _ = await _uploaded(request)
        return await run_in_threadpool(preview, content, options)

    @router.get("", summary="List datasets")
    def list_datasets(owner: Owner) -> DatasetList:
        """The built-in datasets, then the uploads, newest first."""
        return DatasetList(datasets=DatasetStore(engine, owner).all(), warnings=[])

    @router.get("/{id}", summary="Describe a dataset")
    def get_dataset(id: Annotated[str, _ID], owner: Owner) -> Dataset:
        """What the upload returned."""
        return DatasetStore(engine, owner).describe(id)

    @router.delete("/{id}", status_code=204, summary="Delete a dataset")
    def delete_dataset(
        id: Annotated[str, Path(description="The id from an upload.")], owner: Owner
    ) -> None:
        """Run the upload example first, and paste its id. Built-in datasets stay."""
        DatasetStore(engine, owner).delete(id)

    return router


async def _uploaded(request: Request) -> tuple[bytes, str | None]:
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return await request.body(), None
    async with request.form(max_files=1, max_fields=_MOST_FORM_FIELDS) as form:
        file = form.get("file")
        if not isinstance(file, UploadFile) or len(form) > 1:
            detail = "Send one multipart field, a file named `file`. Options go in the query."
            raise InputError("invalid_upload", detail, "file")
        content = await file.read()
    if not file.filename:
        return content, None
    # A name may hold characters that are no valid UTF-8, and those cannot be stored.
    return content, file.filename[: limits.LONGEST_NAME].encode(errors="replace").decode()
