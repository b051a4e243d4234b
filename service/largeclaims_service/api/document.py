"""The OpenAPI document, which FastAPI writes when it is first asked for."""

import threading
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.routing import Route

from largeclaims_service.vocabulary.problem import Problem

_PATH = "/openapi.json"


def install(app: FastAPI) -> None:
    """Add the schema that `problems.DOCUMENTED` refers to, and write the document in a thread.

    Writing it takes seconds. On the event loop, that would hold up every other caller.
    """
    write, writing = app.openapi, threading.Lock()
    (route,) = (one for one in app.routes if isinstance(one, Route) and one.path == _PATH)

    def openapi() -> dict[str, Any]:
        with writing:
            document = write()
            if "Problem" not in document["components"]["schemas"]:
                schema = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
                document["components"]["schemas"] |= schema.pop("$defs") | {"Problem": schema}
        return document

    async def answer(request: Request) -> Response:
        await run_in_threadpool(openapi)
        response: Response = await route.endpoint(request)
        return response

    app.openapi = openapi  # type: ignore[method-assign]
    app.routes.remove(route)
    app.add_route(_PATH, answer, include_in_schema=False)
