#!/usr/bin/env bash
# Pin binder/requirements.txt and .ci/constraints.txt from pyproject.toml. Needs uv.
# Present pins are kept where they still fit; pass --upgrade to move to the newest versions.
set -euo pipefail
cd "$(dirname "$0")/.."

pins=$(mktemp)
trap 'rm -f "$pins"' EXIT
compile() {
  uv pip compile --quiet --python-version 3.11 --python-platform linux --no-header --no-annotate "$@"
}

# Binder's image comes with Jupyter Notebook, whose version must match JupyterLab's.
cat binder/requirements.txt .ci/constraints.txt | grep -v '^[#-]' >"$pins"
compile pyproject.toml - --extra dev --output-file "$pins" "$@" <<<$'notebook\nuv' >/dev/null
binder=$(compile pyproject.toml - --extra teach --constraint "$pins" <<<notebook)

printf '%s\n' "# Made by tools/pin.sh. postBuild installs markovlab itself." "$binder" >binder/requirements.txt
{
  echo "# Made by tools/pin.sh. Tests run on the versions that Binder installs, with these tools."
  echo "-c ../binder/requirements.txt"
  grep -vxFf binder/requirements.txt "$pins"
} >.ci/constraints.txt
