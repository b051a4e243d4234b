"""The `largeclaims` command."""

import argparse
import sys
from collections.abc import Sequence

from pydantic import ValidationError

from largeclaims import __version__
from largeclaims_service.settings import Settings


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command. A flag overrides the environment variable of the same name."""
    parser = argparse.ArgumentParser(prog="largeclaims", description="Price the largest claims.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    serve = commands.add_parser("serve", help="serve the HTTP API, with Swagger UI at /docs")
    serve.add_argument("--host", help="the address to listen on (default 127.0.0.1)")
    serve.add_argument("--port", help="the port to listen on (default 8000)")
    serve.add_argument("--data-dir", help="where data is kept (default ./largeclaims-data)")
    flags = vars(parser.parse_args(arguments))
    del flags["command"]
    try:
        settings = Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        parser.error("; ".join(f"{fault['loc'][0]}: {fault['msg']}" for fault in error.errors()))
    _serve(settings)


def _serve(settings: Settings) -> None:
    # Late imports keep --help quick.
    import uvicorn
    from sqlalchemy.exc import DatabaseError

    from largeclaims_service.api.app import create_app

    try:
        app = create_app(settings)
    except (OSError, DatabaseError) as error:
        sys.exit(f"largeclaims: cannot keep data in {settings.data_dir}: {error}")
    print(f"Swagger UI: http://{settings.host}:{settings.port}/docs", flush=True)
    uvicorn.run(app, host=settings.host, port=settings.port)
