"""A file in a request: as its body, or as a multipart field."""

import io
from typing import Any

from fastapi import Request
from starlette.datastructures import UploadFile

from largeclaims.errors import InputError
from largeclaims_service import limits
from largeclaims_service.calls.task import Upload

_MOST_FORM_FIELDS = 5  # A few stray fields are read, so that the refusal can say what to send.


def upload_body(example: str, description: str) -> dict[str, Any]:
    """How the OpenAPI document describes it."""
    file = {"type": "string", "format": "binary", "description": description}
    return {
        "required": True,
        "content": {
            "text/csv": {"schema": {"type": "string"}, "example": example},
            "multipart/form-data": {
                "schema": {"type": "object", "required": ["file"], "properties": {"file": file}}
            },
        },
    }


async def uploaded(request: Request) -> tuple[Upload, str | None]:
    """The file of a request, and its name if it has one."""
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        body = io.BytesIO()  # `request.body()` would keep the bytes until the answer is sent.
        async for chunk in request.stream():
            body.write(chunk)
        return Upload(body.getvalue()), None
    async with request.form(max_files=1, max_fields=_MOST_FORM_FIELDS) as form:
        file = form.get("file")
        if not isinstance(file, UploadFile) or len(form) > 1:
            detail = "Send one multipart field, a file named `file`. Options go in the query."
            raise InputError("invalid_upload", detail, "file")
        content = Upload(await file.read())
    if not file.filename:
        return content, None
    # A name may hold characters that are no valid UTF-8, and those cannot be stored.
    return content, file.filename[: limits.LONGEST_NAME].encode(errors="replace").decode()
