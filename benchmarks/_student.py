"""A student on a hub, doing over HTTP and the kernel's websocket what JupyterLab does in a browser."""

import json
import re
import struct
import time
import uuid

import psutil
import requests
import websocket

PATIENCE = 900  # Seconds. Everyone waits their turn on a small machine.
SLIDER = re.compile("(Int|Float|FloatLog|Selection)SliderModel")


class Failure(Exception):
    """Something that a student would have seen go wrong."""


class Student:
    def __init__(self, hub, name, password):
        self.hub, self.name, self.password = hub, name, password
        self.url = f"{hub}/user/{name}"

    def send_password(self, then=None):
        """Fill in the form, in a browser with no cookies."""
        self.http = requests.Session()
        self.http.trust_env = False
        self.http.get(f"{self.hub}/hub/login", timeout=PATIENCE)
        form = {"username": self.name, "password": self.password, "_xsrf": self.http.cookies["_xsrf"]}
        return self.http.post(f"{self.hub}/hub/login", params={"next": then}, data=form, timeout=PATIENCE)

    def sign_in(self):
        """Sign in, and wait until the student's server shows the first notebook."""
        page = self.send_password()
        deadline = time.monotonic() + PATIENCE
        while "/spawn-pending/" in page.url and page.ok and time.monotonic() < deadline:
            time.sleep(2)
            page = self.http.get(page.url, timeout=PATIENCE)
        if not page.ok or not page.url.startswith(f"{self.url}/lab/tree/00-start-here.ipynb"):
            raise Failure(f"{self.name} signed in and got {page.status_code} at {page.url}")

    def api(self, method, path, body=None):
        headers = {"X-XSRFToken": self.cookies()["_xsrf"]}
        reply = self.http.request(
            method, f"{self.url}/api/{path}", json=body, headers=headers, timeout=PATIENCE
        )
        reply.raise_for_status()
        return reply.json() if reply.content else None

    def cookies(self):
        return self.http.cookies.get_dict(path=f"/user/{self.name}/")

    def read(self, name):
        return self.api("GET", f"contents/{name}")["content"]

    def save(self, name, notebook):
        self.api("PUT", f"contents/{name}", {"type": "notebook", "content": notebook})


class Notebook:
    """One open notebook and its kernel."""

    def __init__(self, student, name):
        self.student, self.name = student, name
        self.cells = [cell["source"] for cell in student.read(name)["cells"] if cell["cell_type"] == "code"]
        request = {"path": name, "type": "notebook", "kernel": {"name": "python3"}}
        self.session = student.api("POST", "sessions", request)
        self.widgets = {}
        address = (
            student.url.replace("http", "ws", 1) + f"/api/kernels/{self.session['kernel']['id']}/channels"
        )
        self.socket = websocket.create_connection(
            f"{address}?session_id={self.session['id']}",
            cookie="; ".join(f"{key}={value}" for key, value in student.cookies().items()),
            timeout=PATIENCE,
            http_no_proxy=["127.0.0.1"],
            skip_utf8_validation=True,
        )
        printed = self.execute("print(__import__('os').getpid())")
        self.kernel = psutil.Process(int("".join(message.get("text", "") for message in printed)))

    def close(self):
        self.socket.close()
        self.student.api("DELETE", f"sessions/{self.session['id']}")

    def sliders(self):
        return [key for key, state in self.widgets.items() if SLIDER.fullmatch(state.get("_model_name", ""))]

    def run(self, *, to_first_slider=False):
        while self.cells and not (to_first_slider and self.sliders()):
            self.execute(self.cells.pop(0))

    def execute(self, code):
        return self._ask("execute_request", {"code": code, "silent": False, "allow_stdin": False})

    def move(self, slider):
        """Move a slider a third of its length, and tell whether another widget was redrawn."""
        update = {"method": "update", "state": _moved(self.widgets[slider]), "buffer_paths": []}
        answers = self._ask("comm_msg", {"comm_id": slider, "data": update})
        return any(
            answer.get("comm_id", slider) not in self.sliders() and answer["data"].get("method") == "update"
            for answer in answers
        )

    def _ask(self, kind, content):
        """Send one message, and collect what the kernel says until it is idle again."""
        key = uuid.uuid4().hex
        header = {"msg_id": key, "msg_type": kind, "session": self.session["id"], "version": "5.3"}
        message = {
            "header": header,
            "parent_header": {},
            "metadata": {},
            "content": content,
            "channel": "shell",
        }
        self.socket.send(json.dumps(message))
        answers = []
        while True:
            reply = _decode(self.socket.recv())
            said, state = reply["content"], reply["content"].get("execution_state")
            if reply["header"]["msg_type"] == "error" or "Traceback" in said.get("text", ""):
                raise Failure(f"{self.student.name}, {self.name}: {said.get('evalue') or said['text']}")
            if state in ("dead", "restarting"):
                raise Failure(f"{self.student.name}, {self.name}: the kernel died")
            if reply["header"]["msg_type"] == "comm_close":
                self.widgets.pop(said["comm_id"], None)
            elif "comm_id" in said:
                self.widgets.setdefault(said["comm_id"], {}).update(said["data"].get("state", {}))
            if state == "idle" and reply["parent_header"].get("msg_id") == key:
                return answers
            answers.append(said)


def _decode(frame):
    """A message with buffers starts with their count and offsets; its first part is the JSON."""
    if isinstance(frame, bytes):
        _, start, end = struct.unpack_from("!III", frame)
        frame = frame[start:end]
    return json.loads(frame)


def _moved(state):
    if "_options_labels" in state:
        count = len(state["_options_labels"])
        return {"index": (state["index"] + max(1, count // 3)) % count}
    low, high, step = state["min"], state["max"], state["step"]
    shift = step * max(1, round((high - low) / step / 3))
    if "base" in state:
        larger = state["value"] * state["base"] ** shift
        return {
            "value": larger if larger <= state["base"] ** high else state["value"] / state["base"] ** shift
        }
    return {"value": state["value"] + shift if state["value"] + shift <= high else state["value"] - shift}
