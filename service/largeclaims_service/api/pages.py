"""The start page, and Swagger UI."""

from importlib.resources import files

from fastapi import APIRouter
from fastapi.responses import HTMLResponse


def routes() -> APIRouter:
    """/ and /docs. Their links are relative, so they also work under a proxy's prefix."""
    router, pages = APIRouter(include_in_schema=False), files("largeclaims_service.views") / "pages"
    start, swagger = ((pages / name).read_text("utf-8") for name in ("start.html", "swagger.html"))
    router.add_api_route("/", lambda: HTMLResponse(start))
    router.add_api_route("/docs", lambda: HTMLResponse(swagger))
    return router
