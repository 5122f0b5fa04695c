"""The scripts and styles that widgets send to the page."""

from importlib.resources import files


def resource(path: str) -> str:
    """A file of the views, such as "widgets/_lab.css"."""
    return files("markovlab.views").joinpath(path).read_text(encoding="utf-8")


def script(*paths: str) -> str:
    """Files of JavaScript as one module, after the helpers that they share. Nothing is fetched to run it."""
    return "".join(map(resource, ("widgets/_dom.js", *paths)))
