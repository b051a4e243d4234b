"""The start page with its scripts, and Swagger UI."""

from importlib.resources import files

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

# A browser runs a module only under this type, which not every system's own table has.
_MEDIA_TYPES = {"js": "text/javascript", "css": "text/css"}
_ALWAYS_CURRENT = {"Cache-Control": "no-cache"}  # After an upgrade, no old module meets a new one.


def routes() -> APIRouter:
    """/ and /docs. Their links are relative, so they also work under a proxy's prefix."""
    pages = files("largeclaims_service.views") / "pages"
    start = (pages / "start" / "index.html").read_text("utf-8")
    swagger = (pages / "swagger.html").read_text("utf-8")
    router = APIRouter(include_in_schema=False)
    router.add_api_route("/", lambda: HTMLResponse(start, headers=_ALWAYS_CURRENT))
    router.add_api_route("/docs", lambda: HTMLResponse(swagger))

    def add_file(name: str, content: bytes, media_type: str) -> None:
        router.add_api_route(
            f"/start/{name}", lambda: Response(content, 200, _ALWAYS_CURRENT, media_type)
        )

    for file in (pages / "start").iterdir():
        if media_type := _MEDIA_TYPES.get(file.name.rpartition(".")[2]):
            add_file(file.name, file.read_bytes(), media_type)
    return router
