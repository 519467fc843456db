"""Starting and stopping the local page."""

import signal
import socket
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from rotorplan.job import size_limits
from rotorplan.job.errors import InputError, InputProblem, Remedy
from rotorplan.web.app import make_page
from rotorplan.web.guards import HOST
from rotorplan.web.workspace import Workspace


def serve_page(port: int, when_ready: Callable[[str], None]) -> None:
    """Serve the page until the program is stopped, and then delete its files. Port 0 takes any free port."""
    from waitress.server import create_server

    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        message = f"Port {port} cannot be used ({error.strerror})."
        remedy = Remedy("take any free port", "port", "0")
        raise InputError(InputProblem(message, remedies=(remedy,))) from None
    port = listener.getsockname()[1]
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with listener, tempfile.TemporaryDirectory(prefix="rotorplan-", ignore_cleanup_errors=True) as folder:
        tempfile.tempdir = folder  # Large uploads are buffered there.
        workspace = Workspace(Path(folder))
        server = create_server(
            make_page(workspace, port),
            sockets=[listener],
            threads=8,
            max_request_body_size=2 * size_limits.UPLOAD_BYTES,
        )
        try:
            when_ready(f"http://{HOST}:{port}/")
            server.run()
        finally:
            workspace.cancel_all()
            tempfile.tempdir = None
