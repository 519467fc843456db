"""What the page refuses."""

import io
import socket
import sys
from urllib.parse import urlsplit
from urllib.request import urlopen

import pytest

from rotorplan.job import size_limits
from rotorplan.job.errors import InputError
from rotorplan.web.app import make_page
from rotorplan.web.server import serve_page
from rotorplan.web.start_routes import EXAMPLES
from rotorplan.web.workspace import Workspace, safe_name

OWN = "http://127.0.0.1:8123"


@pytest.fixture
def workspace(tmp_path):
    own = Workspace(tmp_path / "page")
    yield own
    own.cancel_all()


def client_of(workspace):
    app = make_page(workspace, 8123)
    return app.test_client(), app.jinja_env.globals["token"]


def upload(workspace, name, content):
    client, token = client_of(workspace)
    form = {"token": token, "purpose": "build", "files": (io.BytesIO(content), name)}
    return client.post("/jobs", base_url=OWN, data=form, follow_redirects=True)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:8123", "Origin": "http://localhost:8123"}, 200),
        ({"Host": "elsewhere.example:8123"}, 403),
        ({"Host": "127.0.0.1.elsewhere.example:8123"}, 403),
        ({"Origin": "http://127.0.0.1:9"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_only_its_own_host_and_origin_are_served(workspace, headers, status):
    client, token = client_of(workspace)
    answer = client.get("/", base_url=OWN, headers=headers)
    assert answer.status_code == status
    assert (token in answer.text) == (status == 200)


def test_every_form_needs_the_token(workspace):
    client, _ = client_of(workspace)
    job = workspace.open("build")
    routes = [rule.rule for rule in client.application.url_map.iter_rules() if "POST" in rule.methods]
    assert len(routes) > 5
    for route in routes:
        path = route.replace("<job_id>", job.id).replace("<name>", "rotor")
        for form in ({}, {"token": "wröng"}):
            assert client.post(path, base_url=OWN, data={**form, "purpose": "build"}).status_code == 403
    assert list(workspace.jobs) == [job.id]


@pytest.mark.parametrize(
    "name", ["../../a.csv", "/tmp/a.csv", "a:b?.csv", "..", "NUL.csv", "ä" * 300 + ".csv"]
)
def test_an_upload_stays_in_its_folder(workspace, name):
    assert upload(workspace, name, b"mass_g\n1\n").status_code == 200
    (job,) = workspace.jobs.values()
    assert [path.name for path in job.inputs.iterdir()] == [safe_name(name)]
    assert not safe_name(name).upper().startswith(("NUL", "."))


def test_only_the_outputs_can_be_downloaded(workspace):
    client, _ = client_of(workspace)
    job = workspace.open("build")
    job.changed()
    job.task._process.wait()
    assert (job.task.folder / "request.pickle").exists()
    address = f"/jobs/{job.id}/output/{job.task.folder.name}/..%2Frequest.pickle"
    assert client.get(address, base_url=OWN).status_code == 404


def test_an_uploaded_program_is_not_run(workspace, tmp_path):
    upload(workspace, "numpy.py", f"open({str(tmp_path / 'ran')!r}, 'w')".encode())
    (job,) = workspace.jobs.values()
    job.task._process.wait()
    assert "this kind of file is not read" in job.result().reading.problems[0].message
    assert not (tmp_path / "ran").exists()


def test_the_input_limits_hold_for_uploads(workspace, monkeypatch):
    monkeypatch.setattr(size_limits, "FILE_BYTES", 10**6)
    monkeypatch.setattr(size_limits, "UPLOAD_BYTES", 2 * 10**6)
    assert "big.csv: it is larger than 1 MB" in upload(workspace, "big.csv", bytes(10**6 + 1)).text
    assert upload(workspace, "big.csv", bytes(2 * 10**6)).status_code == 413
    assert not list(workspace.folder.rglob("*.csv"))


@pytest.mark.parametrize("name", [name for names in EXAMPLES.values() for name in names])
def test_every_example_opens_with_no_error(workspace, name):
    client, token = client_of(workspace)
    client.post(f"/examples/{name}", base_url=OWN, data={"token": token})
    (job,) = workspace.jobs.values()
    job.task._process.wait()
    result = job.result()
    assert result.documents or result.reading.sheets
    assert not result.problems
    assert all(problem.code == "question" for problem in (result.reading.problems if result.reading else ()))
    assert client.get(f"/jobs/{job.id}/", base_url=OWN).status_code == 200


def test_a_port_in_use_is_a_clear_error():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="cannot be used"):
        serve_page(taken.getsockname()[1], print)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without telling it")
def test_the_page_is_local_and_leaves_no_files(server):
    assert urlsplit(server.address).hostname == "127.0.0.1"
    with urlopen(server.address) as answer:
        assert "default-src 'none'" in answer.headers["Content-Security-Policy"]
    assert list(server.folder.iterdir())
    server.process.terminate()
    server.process.wait(30)
    assert not list(server.folder.iterdir())
