"""What the canvas says."""

from typing import Any

from markovlab.wording._language import translator


def words(lang: str) -> dict[str, Any]:
    _ = translator(lang, "workbench")
    return {
        "graph": _("State graph"),
        "empty": _("Double-click to add a state, or click here and press N."),
        "nothing_chosen": _("Click a state or an arrow to change it."),
        "board_hint": _("Double-click or N: a new state. Arrow keys: choose a state. Ctrl+Z: undo."),
        "state_hint": _("drag the blue handle, or press A, for an arrow. Enter: rename. O: its arrows."),
        "marks_hint": _("W: working or not. S: start here."),
        "arrow_hint": _("Enter: change the value. O: the next arrow. Delete: remove it."),
        "aiming": _("Arrow keys: another state. Enter: draw it. Esc: cancel."),
        "no_loops": _("Rates have no loops: a state is kept until an arrow is taken."),
        "mouse": _(
            "Mouse: double-click to add a state, and drag to move it. For an arrow, drag from a state's blue "
            "handle, or with Shift, to another state or to an empty spot. Double-click either to change it."
        ),
        "keys": _(
            "Keys: N adds a state. Arrow keys choose one, and with Shift move it. A starts an arrow, arrow "
            "keys aim it and Enter draws it. O goes through a state's arrows. Enter edits, Delete removes, "
            "Ctrl+Z undoes and Ctrl+Y redoes."
        ),
        "lines": _(
            'A value may be a formula, such as 2λ, 2 lam or 1/720. The list also takes "λ = 0.001", '
            '"working: a, b", "start: a", "cost: b = 100", "cost: a -> b = 20" and a pasted matrix.'
        ),
        "kind": _("What the arrows carry"),
        "continuous": _("Rates (continuous time)"),
        "discrete": _("Probabilities (steps)"),
        "add_state": _("Add a state"),
        "add_arrow": _("Add an arrow to"),
        "arrow_to": _("Where the new arrow leads"),
        "undo": _("Undo"),
        "redo": _("Redo"),
        "arrange": _("Tidy up"),
        "start_over": _("Start over"),
        "delete": _("Delete"),
        "list": _("List of arrows"),
        "matrix": _("Matrix"),
        "help": _("Help"),
        "name": _("Name"),
        "working": _("working"),
        "rate": _("Rate"),
        "probability": _("Probability"),
        "value": _("Rate or probability"),
        "cost": _("cost"),
        "time_cost": _("Cost per unit of time"),
        "step_cost": _("Cost per step"),
        "jump_cost": _("Cost per jump"),
        "corner": _("from ↓, to →"),
        "rest": _("the rest"),
        "too_many": _("The matrix is shown for up to 40 states. Use the list of arrows."),
        "file": _("File"),
        "save": _("Save"),
        "replace": _("Replace the file"),
        "open": _("Open"),
        "upload": _("Upload"),
        "too_large": _("This file is over 5 MB. Read it with ml.read_chain."),
        "export": _("Download"),
        "format": _("What to download"),
        "formats": {
            "txt": _("the model, as text"),
            "xlsx": _("the matrix, for Excel"),
            "png": _("the graph, as PNG"),
            "svg": _("the graph, as SVG"),
            "results": _("the results, as PNG"),
            "py": _("the Python program"),
            "md": _("the worked solution"),
        },
    }
