"""`python -m largeclaims_service` is the `largeclaims` command."""

from largeclaims_service.cli import main

main()
