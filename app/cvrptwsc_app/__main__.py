"""`python -m cvrptwsc_app` is the `cvrptwsc` command."""

from cvrptwsc_app.cli.main import main

main()
