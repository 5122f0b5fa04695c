"""Run hub/jupyterhub_config.py for a class on loopback, and print memory and a sizing table.

    python benchmarks/hub.py [--students 30]

Needs Linux, the extra `benchmark`, Chromium, and configurable-http-proxy or npm to install it.
The shipped configuration is loaded as it is. Only its addresses, its login and its Unix accounts
are replaced: by free loopback ports, a one-off password and temporary home folders.

A student's memory is the peak resident size of their server and kernel, less the pages of shared
libraries, which the machine holds once for everyone. The table gives it with those pages too.
"""

import argparse
import math
import os
import re
import secrets
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import nbformat
import psutil
import requests
from _student import PATIENCE, Failure, Notebook, Student
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT / "tools"))
import _browser  # noqa: E402

LIMIT = 400  # MB for a student's server and kernel together.
OVERLAY = """
load_subconfig({shipped!r})
c.JupyterHub.bind_url = "http://127.0.0.1:{ports[0]}"
c.JupyterHub.hub_bind_url = "http://127.0.0.1:{ports[1]}"
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:{ports[2]}"
c.ConfigurableHTTPProxy.command = [{proxy!r}]
c.JupyterHub.authenticator_class = "dummy"
c.DummyAuthenticator.password = {password!r}
c.Authenticator.allow_all = True
c.JupyterHub.load_roles[0]["users"] = ["instructor"]
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = {homes!r}
c.Spawner.args = [*c.Spawner.args, "--allow-root"]
c.Spawner.environment = dict(c.Spawner.environment, TMPDIR={folder!r})
"""


class Hub:
    """The hub, and a copy of markovlab for it to serve, so that the course can be updated under it."""

    def __init__(self, folder):
        self.folder, self.release = folder, folder / "release"
        for name in ("markovlab", "course", "exercises"):
            shutil.copytree(ROOT / name, self.release / name)
        shutil.copy(ROOT / "pyproject.toml", self.release)
        with ExitStack() as stack:
            ports = [
                stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in "123"
            ]
        self.url, self.password = f"http://127.0.0.1:{ports[0]}", secrets.token_hex(16)
        overlay = OVERLAY.format(
            shipped=str(ROOT / "hub" / "jupyterhub_config.py"),
            ports=ports,
            proxy=self._proxy(),
            password=self.password,
            folder=str(folder),
            homes=str(folder / "homes" / "{username}"),
        )
        (folder / "overlay.py").write_text(overlay, encoding="utf-8")

    def _proxy(self):
        if found := shutil.which("configurable-http-proxy"):
            return found
        install = ["npm", "install", "--silent", "--prefix", self.folder, "configurable-http-proxy@5"]
        subprocess.run(install, check=True)
        return str(self.folder / "node_modules" / ".bin" / "configurable-http-proxy")

    @contextmanager
    def running(self):
        log = self.folder / "hub.log"
        with log.open("ab") as output:
            self.process = psutil.Popen(
                [sys.executable, "-m", "jupyterhub", "-f", "overlay.py"],
                cwd=self.folder,
                env=os.environ | {"PYTHONPATH": str(self.release)},
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        try:
            self._wait()
            yield
        except BaseException:  # Whatever went wrong, the log is about to be deleted.
            print(*log.read_text(encoding="utf-8").splitlines()[-30:], sep="\n", file=sys.stderr)
            raise
        finally:
            self._stop()

    def _stop(self):
        if self.process.poll() is None:
            family = self.family()
            self.process.terminate()
            for survivor in psutil.wait_procs(family, timeout=90)[1]:
                with suppress(psutil.NoSuchProcess):
                    survivor.kill()

    def _wait(self):
        deadline = time.monotonic() + PATIENCE
        with requests.Session() as http:
            http.trust_env = False
            while self.process.poll() is None and time.monotonic() < deadline:
                with suppress(requests.ConnectionError):
                    if http.get(f"{self.url}/hub/health", timeout=PATIENCE).ok:
                        return
                time.sleep(0.5)
        raise Failure("the hub did not start")

    def family(self):
        return [self.process, *self.process.children(recursive=True)]


def peak(process, *, shared=False):
    """The most memory that a process has held, in MB: its own, or with the libraries that all share."""
    status = Path(f"/proc/{process.pid}/status").read_text(encoding="utf-8")
    resident, libraries = (int(re.search(rf"{key}:\s*(\d+)", status)[1]) for key in ("VmHWM", "RssFile"))
    return (resident if shared else resident - libraries) * 1024 / 1e6


def together(work, *columns, at_once=None):
    """Do the work for everyone at the same time; give the results and the seconds that each took."""

    def timed(*row):
        start = time.perf_counter()
        return work(*row), time.perf_counter() - start

    pool = ThreadPoolExecutor(at_once or len(columns[0]))
    try:
        return tuple(zip(*pool.map(timed, *columns), strict=True))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def report(step, seconds):
    times = f"median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s"
    print(f"  {step:<32}{len(seconds)} of {len(seconds)}; {times}")


def open_lab(student, name):
    notebook = Notebook(student, name)
    notebook.run(to_first_slider=True)
    return notebook


def move_a_slider(notebook):
    if not any(notebook.move(slider) for slider in notebook.sliders()):
        raise Failure(f"{notebook.student.name}, {notebook.name}: no slider changed the picture")


def lesson(hub, students, names):
    """Everyone does each step at the same moment. Returns the memory of the hub and its proxy."""
    base = sum(peak(process, shared=True) for process in hub.family())
    print(f"{len(students)} students at once, on {os.cpu_count()} cores")
    report("sign in and start a server", together(Student.sign_in, students)[1])
    lessons = [name for name in names if name[0].isdigit()]
    notebooks, seconds = together(
        open_lab, students, [lessons[i % len(lessons)] for i in range(len(students))]
    )
    report("run a notebook to its first lab", seconds)
    report("move a slider, get the picture", together(move_a_slider, notebooks)[1])
    each = [peak(notebook.kernel) + peak(notebook.kernel.parent()) for notebook in notebooks]
    shared = sum(process.memory_full_info().pss for process in hub.family()) / 1e6
    print(f"  own memory of each, MB: {' '.join(f'{size:.0f}' for size in each)}")
    print(f"  hub and proxy {base:.0f} MB; everything, with shared pages counted once, {shared:.0f} MB")
    print(f"  one more, in Chromium: {in_a_browser(hub)}")
    together(Notebook.close, notebooks)
    return base


def in_a_browser(hub):
    program = _browser.chromium()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_browser._FLAGS)
        page = browser.new_page(viewport=_browser.SCREEN)
        page.set_default_timeout(PATIENCE * 1000 / 3)
        page.goto(hub.url)
        page.fill("[name=username]", "browser")
        page.fill("[name=password]", hub.password)
        page.click("[type=submit]")
        page.wait_for_selector("#jp-main-statusbar :text('| Idle')")
        page.click(".lm-MenuBar-itemLabel:text-is('Run')")
        page.click(".lm-Menu [data-command='runmenu:run-all']")
        lab = page.locator(".jp-OutputArea-output:has(.noUi-handle)").first
        lab.scroll_into_view_if_needed()
        picture = "lab => [...lab.querySelectorAll('svg, img')].map(part => part.outerHTML).join()"
        page.wait_for_function(picture, arg=lab.element_handle())
        before = lab.evaluate(picture)
        lab.locator(".noUi-handle").first.press("ArrowRight")
        page.wait_for_function(f"([lab, old]) => ({picture})(lab) != old", arg=[lab.element_handle(), before])
        browser.close()
    return "signed in, landed on the first notebook, moved a slider and saw the picture change"


def whole_notebook(student, name):
    notebook = Notebook(student, name)
    notebook.run()
    sliders = notebook.sliders()
    for slider in sliders:
        notebook.move(slider)
    server, kernel = notebook.kernel.parent(), notebook.kernel
    sizes = len(sliders), peak(server), peak(kernel), peak(server, shared=True) + peak(kernel, shared=True)
    notebook.close()
    return sizes


def memory(students, names, base):
    print("\nPeak memory in MB, with every cell run and every slider moved")
    print("| Notebook | Sliders | Server | Kernel | Student | With shared libraries |")
    print("|---|--:|--:|--:|--:|--:|")
    owners = [students[i % len(students)] for i in range(len(names))]
    rows, _ = together(whole_notebook, owners, names, at_once=min(len(students), os.cpu_count()))
    for name, (sliders, server, kernel, resident) in zip(names, rows, strict=True):
        figures = " | ".join(f"{size:.0f}" for size in (sliders, server, kernel, server + kernel, resident))
        print(f"| {Path(name).stem} | {figures} |")
    server, kernel = (max(row[column] for row in rows) for column in (1, 2))
    print(f"\nMemory to provide: 1 GB for the system + {base:.0f} MB + students x ({server:.0f} MB", end="")
    print(f" + {kernel:.0f} MB for each running notebook)")
    print("| Students | One notebook each | Three notebooks each |\n|--:|--:|--:|")
    for count in (10, 30, 60, 120):
        one, three = (math.ceil(1 + (base + count * (server + n * kernel)) / 1000) for n in (1, 3))
        print(f"| {count} | {one} GB | {three} GB |")
    return max(server + kernel for _, server, kernel, _ in rows)


def last_cell(student, name):
    return student.read(name)["cells"][-1]["source"]


def edit(student, name):
    notebook = student.read(name)
    notebook["cells"].append(nbformat.v4.new_markdown_cell(f"Notes of {student.name}"))
    student.save(name, notebook)


def publish(path):
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.append(nbformat.v4.new_markdown_cell("Second edition"))
    nbformat.write(notebook, path)


def check_edits(student, edited, untouched):
    student.sign_in()
    expected = {
        edited: f"Notes of {student.name}",
        edited.replace(".ipynb", ".new.ipynb"): "Second edition",
        untouched: "Second edition",
    }
    for name, text in expected.items():
        if last_cell(student, name) != text:
            raise Failure(f"{student.name}'s {name} does not end with '{text}'")


def plant_settings(hub, student):
    """Settings of the student's own, which leave a mark if a server reads them."""
    settings = hub.folder / "homes" / student.name / ".jupyter"
    settings.mkdir(exist_ok=True)
    mark = settings / "was-read"
    for name in ("jupyter_config.py", "jupyter_server_config.py", "jupyter_lab_config.py"):
        (settings / name).write_text(f"open({str(mark)!r}, 'w').close()", encoding="utf-8")
    return mark


def remove(hub, student):
    """Do as the admin page does. The instructor can't read the student's work, and then neither can they."""
    instructor = Student(hub.url, "instructor", hub.password)
    if "/hub/admin" not in (page := instructor.send_password(then="/hub/admin")).url or not page.ok:
        raise Failure("the instructor has no admin page")
    if instructor.http.get(f"{student.url}/lab", timeout=PATIENCE).status_code != 403:
        raise Failure(f"the instructor can open {student.name}'s server")
    token = {"X-XSRFToken": instructor.http.cookies.get_dict(path="/hub/")["_xsrf"]}
    address = f"{hub.url}/hub/api/users/{student.name}"
    instructor.http.delete(address, headers=token, timeout=PATIENCE).raise_for_status()
    if "/hub/login" not in student.http.get(f"{student.url}/lab", timeout=PATIENCE).url:
        raise Failure(f"{student.name} is still signed in after being removed")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--students", type=int, default=30)
    count = parser.parse_args().students
    sys.stdout.reconfigure(line_buffering=True)
    with tempfile.TemporaryDirectory(prefix="markovlab-hub-") as folder:
        hub = Hub(Path(folder))
        names = sorted(path.name for path in (hub.release / "course").glob("*.ipynb"))
        students = [Student(hub.url, f"student{number:02}", hub.password) for number in range(1, count + 1)]
        edited, untouched = names[:2]
        with hub.running():
            most = memory(students, names, lesson(hub, students, names))
            for student in students:
                edit(student, edited)
        for name in (edited, untouched):
            publish(hub.release / "course" / name)
        mark = plant_settings(hub, students[0])
        print("\nAfter a restart of the hub and an update of the course")
        with hub.running():
            _, seconds = together(lambda student: check_edits(student, edited, untouched), students)
            report("edits kept, the rest updated", seconds)
            if mark.exists():
                raise Failure(f"{students[0].name}'s server read the student's own settings")
            remove(hub, students[0])
            print("  a student's own server settings were ignored, and the instructor removed a student")
    print(f"\nEvery step worked. The most for one student was {most:.0f} MB; the limit is {LIMIT} MB.")
    return "Over the limit." if most >= LIMIT else None


if __name__ == "__main__":
    sys.exit(main())
