import json
import os
import re
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
import requests

import markovlab as ml
from markovlab.pack._launch import split_arguments
from markovlab.pack._working_copy import COURSE_RECORD

PATIENCE = 300


@pytest.mark.parametrize(
    ("line", "folder", "options"),
    [
        ("", "markovlab-course", ""),
        ("mine", "mine", ""),
        ("--port 9000", "markovlab-course", "--port 9000"),
        ("mine --no-browser --port 9000", "mine", "--no-browser --port 9000"),
        ("--no-browser mine", "mine", "--no-browser"),
        ("--allow-root mine -y", "mine", "--allow-root -y"),
        ("--port=9000 mine", "mine", "--port=9000"),
        ("--ServerApp.port 9000 mine", "mine", "--ServerApp.port 9000"),
    ],
)
def test_the_folder_is_told_from_the_options(line, folder, options):
    assert split_arguments(line.split()) == (Path.cwd() / folder, options.split())


def test_two_folders_are_refused():
    with pytest.raises(ml.MarkovError, match="one folder"):
        split_arguments(["my", "course"])


def test_inside_a_working_copy_no_second_one_is_made(tmp_path, monkeypatch):
    (tmp_path / COURSE_RECORD).touch()
    monkeypatch.chdir(tmp_path)
    assert split_arguments([])[0] == Path.cwd()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """`markovlab lab` for a user whose own Jupyter has a python3 kernel from somewhere else."""
    home = tmp_path_factory.mktemp("home")
    foreign = home / "data" / "kernels" / "python3"
    foreign.mkdir(parents=True)
    spec = {"argv": ["another-python"], "display_name": "Another", "language": "python"}
    (foreign / "kernel.json").write_text(json.dumps(spec))
    env = {name: value for name, value in os.environ.items() if not name.startswith("JUPYTER")}
    env |= {"JUPYTER_DATA_DIR": str(home / "data"), "JUPYTER_CONFIG_DIR": str(home / "config")}
    with socket.create_server(("127.0.0.1", 0)) as probe:
        options = ["--no-browser", "--allow-root", f"--port={probe.getsockname()[1]}"]
    command = [sys.executable, "-m", "markovlab", "lab", "my course", *options]
    log = home / "log"
    with log.open("wb") as output:
        process = subprocess.Popen(command, cwd=home, env=env, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + PATIENCE
        while not re.search(r"Use Control-C", log.read_text(encoding="utf-8")):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text(encoding="utf-8")
            time.sleep(0.2)
        (info,) = (home / "data" / "runtime").glob("jpserver-*.json")
        yield json.loads(info.read_text(encoding="utf-8"))
    finally:
        process.terminate()
        process.wait(PATIENCE)


def get(server, path, *, signed_in=True):
    with requests.Session() as http:
        http.trust_env = False
        headers = {"Authorization": f"token {server['token']}"} if signed_in else {}
        return http.get(server["url"] + path, headers=headers, timeout=PATIENCE)


def test_it_opens_on_the_first_notebook_of_the_copy(server):
    page = get(server, "")
    assert page.ok and page.url.endswith("/lab/tree/00-start-here.ipynb")
    assert Path(server["root_dir"]).name == "my course"


def test_it_keeps_the_token_and_the_loopback_address(server):
    assert server["hostname"] in ("localhost", "127.0.0.1") and len(server["token"]) >= 32
    assert get(server, "api/contents", signed_in=False).status_code == 403


def test_saved_outputs_are_trusted(server):
    cells = get(server, "api/contents/00-start-here.ipynb").json()["content"]["cells"]
    assert {cell["metadata"]["trusted"] for cell in cells if cell.get("outputs")} == {True}


def test_the_kernel_is_this_environments(server):
    program = get(server, "api/kernelspecs").json()["kernelspecs"]["python3"]["spec"]["argv"][0]
    assert program == "python" or Path(program).is_relative_to(sys.prefix)  # Jupyter runs "python" as itself.
