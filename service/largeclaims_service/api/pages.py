"""The start page, and Swagger UI."""

from importlib.resources import files

from fastapi import APIRouter
from fastapi.responses import HTMLResponse


def routes() -> APIRouter:
    """/ and /docs. Their links are relative, so they also work under a proxy's prefix."""
    pages = files("largeclaims_service.views") / "pages"
    start = (pages / "start.html").read_text("utf-8")
    swagger = (pages / "swagger.html").read_text("utf-8")
    router = APIRouter(include_in_schema=False)
    router.add_api_route("/", lambda: HTMLResponse(start))
    router.add_api_route("/docs", lambda: HTMLResponse(swagger))
    return router
