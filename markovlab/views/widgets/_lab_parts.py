"""A lab's place in the store, and its state as the parts that are stored one by one."""

import hashlib
import json
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from markovlab.engine.models._base import record_of
from markovlab.files.work._record import written_text
from markovlab.files.work._session import notebook_name
from markovlab.files.work._store import Store

_EDITION = re.compile(r"(\.(new|mine)\d*)*\.ipynb$")
_MOST_STATES = 200


def signature(title: str, controls: Iterable[str], model: Any) -> str:
    """What tells a lab from others wherever its cell stands: its kind, its controls and its opening model."""
    facts: list[Any] = [sorted(controls)]
    with suppress(Exception):  # not every lab has states, or a matrix
        facts.append(list(map(str, model.states)))
        if len(model.states) <= _MOST_STATES:
            facts.append([f"{x:.6g}" for x in np.asarray(record_of(model).matrix(), dtype=float).ravel()])
    return f"{title} {hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:10]}"


def key_for(signed: str, store: Store, taken: Collection[str]) -> str:
    """Like labs are numbered within their notebook. One whose notebook was renamed finds its old key."""
    notebook, stored = _EDITION.sub("", notebook_name()), store.record().parts
    number = 1
    while any(key.startswith(f"lab:{signed} {number}:") for key in taken):
        number += 1
    start = f"lab:{signed} {number}:"
    if start + notebook not in stored:
        present = {_EDITION.sub("", path.name) for path in store.home.glob("*.ipynb")}
        if left := [key for key in stored if key.startswith(start) and key[len(start) :] not in present]:
            return max(left, key=lambda key: max((part.time for part in stored[key].values()), default=0))
    return start + notebook


def yield_to_file(store: Store, key: str, file: str) -> None:
    """A model's file wins over what was typed before it was written. Typing that differs is put aside."""
    with suppress(OSError, KeyError):
        path, typed = Path(file).expanduser(), store.record().parts[key]["text"]
        if typed.value and typed.time < path.stat().st_mtime:
            text, saved = written_text(typed.value), path.read_bytes().decode(errors="replace")
            with store.changing() as record:
                record.put(key, {"text": None, "kind": None})
                if not set(text.splitlines()) <= set(saved.splitlines()):
                    record.others.add((key, "text", text))


def parts_of(state: Mapping[str, Any], opening: Mapping[str, Any]) -> dict[str, Any]:
    parts: dict[str, Any] = {}
    for name, value in json.loads(json.dumps(state)).items():
        if name == "controls":
            opened = opening["controls"]
            parts |= {f"control:{key}": {"value": x, "opened": opened.get(key)} for key, x in value.items()}
        elif name == "predictions":
            parts |= {f"prediction:{key}": {"text": text} for key, text in value.pop("given").items()}
            parts[name] = value
        else:
            parts[name] = {"text" if isinstance(value, str) else "value": value}
    return parts


def state_of(parts: Mapping[str, Any], opening: Mapping[str, Any]) -> dict[str, Any]:
    """The reverse of ``parts_of``. A control that the cell's code now opens elsewhere obeys the code."""
    state = json.loads(json.dumps(opening))
    for name, part in parts.items():
        kind, _, key = name.partition(":")
        if not isinstance(part, dict):
            continue
        if kind == "control":
            if part.get("opened") == opening["controls"].get(key):
                state["controls"][key] = part.get("value")
        elif kind == "prediction" and "predictions" in state:
            state["predictions"]["given"][key] = part.get("text")
        elif name == "predictions" and name in state:
            state[name] |= {"at": part.get("at"), "exploring": part.get("exploring")}
        elif name in state and name != "controls":
            state[name] = part.get("text", part.get("value"))
    return state
