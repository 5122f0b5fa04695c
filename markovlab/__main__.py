"""``python -m markovlab`` is the ``markovlab`` command."""

from markovlab.cli import main

if __name__ == "__main__":
    main(prog_name="markovlab")
