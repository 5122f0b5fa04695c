"""Real JupyterLab or Notebook 7 in real Chromium, on loopback, for screenshots, tests and benchmarks."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

SCREEN = {"width": 1366, "height": 768}
PATIENCE = 240  # seconds; only a hang should ever reach it
_FLAGS = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-quic", "--no-first-run", "--disable-gpu", "--no-proxy-server"),
]
_SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "docmanager-extension/plugin": {"autosave": False},
}
_CURRENT = "window.jupyterapp.shell.currentWidget"


def chromium() -> str | None:
    """An installed Chromium or Chrome, or else Playwright's own, if there is one."""
    for name in ("chromium", "chromium-browser", "google-chrome", "chrome"):
        if found := shutil.which(name):
            return found
    with sync_playwright() as playwright:
        own = playwright.chromium.executable_path
    return own if Path(own).exists() else None


@contextmanager
def _server(folder: Path, home: Path, dark: bool, program: str, crash: bool) -> Iterator[tuple[str, str]]:
    for left in ("runtime", "workspaces"):
        shutil.rmtree(home / left, ignore_errors=True)
    theme = {"apputils-extension/themes": {"theme": "JupyterLab Dark" if dark else "JupyterLab Light"}}
    for name, values in (_SETTINGS | theme).items():
        file = home / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values), encoding="utf-8")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    token = secrets.token_hex(16)
    places = {"JUPYTERLAB_SETTINGS_DIR": "settings", "JUPYTERLAB_WORKSPACES_DIR": "workspaces"}
    places |= {"JUPYTER_CONFIG_DIR": "config", "JUPYTER_DATA_DIR": "data", "JUPYTER_RUNTIME_DIR": "runtime"}
    environment = os.environ | {name: str(home / place) for name, place in places.items()}
    command = [sys.executable, "-m", program, "--no-browser", "--allow-root", "--expose-app-in-browser"]
    command += [
        "--ip=127.0.0.1",
        f"--port={port}",
        "--ServerApp.port_retries=0",
        f"--ServerApp.root_dir={folder}",
    ]
    command += ["--LabApp.extension_manager=readonly", "--LabApp.news_url=None"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    command += ["--ServerApp.jpserver_extensions=jupyter_lsp=False"]
    log = home / "server.log"
    with log.open("wb") as output:
        server = subprocess.Popen(
            command, env=environment | {"JUPYTER_TOKEN": token}, stdout=output, stderr=output
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while not list((home / "runtime").glob("jpserver-*.json")):
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"JupyterLab did not start:\n{log.read_text(encoding='utf-8')}")
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}", token
    finally:
        (server.kill if crash else server.terminate)()
        try:
            server.wait(30)
        except subprocess.TimeoutExpired:
            server.kill()


@contextmanager
def _front_end(
    folder: Path, program: str, path: str, dark: bool, scale: float, lasting: Path | None = None
) -> Iterator[Page]:
    executable = chromium()
    with ExitStack() as stack:
        home = lasting or Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        copy = folder if lasting else shutil.copytree(folder, home / "course")
        address, token = stack.enter_context(_server(copy, home, dark, program, crash=bool(lasting)))
        browser = stack.enter_context(sync_playwright()).chromium.launch(
            executable_path=executable, args=_FLAGS
        )
        stack.callback(browser.close)
        page = browser.new_page(viewport=SCREEN, device_scale_factor=scale)
        page.set_default_timeout(PATIENCE * 1000)
        page.goto(f"{address}/{path}?token={token}")
        page.wait_for_function("window.jupyterapp !== undefined")
        page.evaluate("window.jupyterapp.restored.then(() => null)")
        page.wait_for_selector("#jupyterlab-splash", state="detached")
        yield page


def jupyterlab(folder: Path, *, dark: bool = False, scale: float = 1) -> AbstractContextManager[Page]:
    """A page with JupyterLab open on a temporary copy of the folder."""
    return _front_end(folder, "jupyterlab", "lab", dark, scale)


def visit(folder: Path, home: Path) -> AbstractContextManager[Page]:
    """JupyterLab on the folder itself, with its own files in ``home``. At the end the server is killed."""
    return _front_end(folder, "jupyterlab", "lab", False, 1, home)


def notebook7(file: Path, *, dark: bool = False) -> AbstractContextManager[Page]:
    """A page with a temporary copy of the file open in Notebook 7, not yet run."""
    return _front_end(file.parent, "notebook", f"notebooks/{file.name}", dark, 1)


def command(page: Page, name: str, **arguments: object) -> None:
    page.evaluate(
        "([name, args]) => window.jupyterapp.commands.execute(name, args).then(() => null)", [name, arguments]
    )


def open_notebook(page: Page, name: str, *, run: bool = True) -> None:
    """Open a notebook and, unless told not to, run all its cells and wait for its widgets."""
    if "/notebooks/" not in page.url:  # Notebook 7 has a page for each file
        command(page, "docmanager:open", path=name)
    page.wait_for_function(
        f"name => {_CURRENT}?.context?.path === name && {_CURRENT}.context.isReady", arg=name
    )
    page.wait_for_selector(".jp-Notebook .jp-Cell")
    if run:
        page.wait_for_function(f"{_CURRENT}.sessionContext.session?.kernel?.status === 'idle'")
        command(page, "notebook:run-all-cells")
        settle(page)


def settle(page: Page) -> None:
    """Wait until the kernel is idle and every widget is on the page."""
    page.wait_for_function(
        f"""() => {{
            const all = selector => [...document.querySelectorAll(selector)];
            return {_CURRENT}.sessionContext.session.kernel.status === 'idle'
                && !all('.jp-InputPrompt').some(prompt => prompt.textContent.includes('*'))
                && !all('.jp-OutputArea-output').some(output => output.textContent === 'Loading widget...')
                && all('.markovlab-lab').every(lab => lab.querySelector('.markovlab-picture')
                    && lab.querySelector('.markovlab-reset'));
        }}""",
        polling=200,
    )


def close_notebook(page: Page) -> None:
    """Shut down the open notebook's kernel and close it unsaved."""
    page.evaluate(
        f"""async () => {{
            const panel = {_CURRENT};
            await panel.sessionContext.shutdown();
            panel.context.model.dirty = false;
            panel.dispose();
        }}"""
    )
