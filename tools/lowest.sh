#!/usr/bin/env bash
# Run the tests on the lowest versions that pyproject.toml declares. Needs uv. Arguments go to pytest.
# Notebooks must run, but their outputs are not compared: the saved ones belong to the pinned versions.
set -euo pipefail
cd "$(dirname "$0")/.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export VIRTUAL_ENV=$scratch/venv
uv venv --quiet --python 3.11 "$VIRTUAL_ENV"
uv pip install --quiet --resolution lowest-direct --requirement pyproject.toml --extra dev --editable .
export PATH=$VIRTUAL_ENV/bin:$PATH
pytest -p no:cacheprovider --override-ini addopts= --import-mode=importlib --doctest-modules \
  --doctest-glob='*.md' --nbval-lax --nbval-current-env "$@"
