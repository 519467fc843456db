"""What keeps other web sites away from the page, and the page away from the network."""

import secrets

from flask import Flask, Response, abort, request

HOST = "127.0.0.1"
TOKEN = "token"
"""The name of the hidden field that every form sends back."""

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "connect-src 'self'; frame-src 'self'; form-action 'self'; frame-ancestors 'self'; base-uri 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def guard(app: Flask, port: int) -> None:
    """Refuse a request for another host name, one from another site, and a form without this run's token."""
    names = (HOST, "localhost")
    hosts = {f"{name}:{port}" for name in names} | (set(names) if port == 80 else set())
    origins = {f"http://{host}" for host in hosts}
    token = app.jinja_env.globals[TOKEN] = secrets.token_urlsafe(32)

    @app.before_request
    def check_request() -> Response | None:
        origin = request.headers.get("Origin")
        if request.headers.get("Host", "").lower() not in hosts or (origin and origin not in origins):
            return Response(f"This page answers only at http://{HOST}:{port}/.", 403, mimetype="text/plain")
        is_reading = request.method in ("GET", "HEAD")
        if not is_reading and not secrets.compare_digest(
            request.form.get(TOKEN, "").encode(), token.encode()
        ):
            abort(403, "This form is not from the page that is running now. Open the start page again.")
        return None

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response
