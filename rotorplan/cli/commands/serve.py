"""`rotorplan serve`."""

from typing import Annotated

import typer

from rotorplan.cli.running import reporting_errors


def serve(
    *,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port to listen on. 0 takes any free port.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open the browser.")] = False,
) -> None:
    """Start a page on this computer for sorting, planning, balancing and auditing, and open it in the browser."""
    import threading
    import webbrowser

    from rotorplan.web.server import serve_page

    def announce(address: str) -> None:
        typer.echo(f"The page is at {address}")
        typer.echo(
            "Keep this window open while you work. Press Ctrl+C to stop; the page's files are then deleted."
        )
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    with reporting_errors(False):
        serve_page(port, announce)
