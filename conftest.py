"""Examples and notebooks run in temporary folders, so that no test leaves a file in the checkout."""

import os
import shutil
import tempfile
from pathlib import Path

import nbval.plugin
import pytest


def pytest_configure(config):
    scratch = tempfile.TemporaryDirectory(prefix="markovlab-tests-", ignore_cleanup_errors=True)
    config.add_cleanup(scratch.cleanup)
    os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", scratch.name)

    class KernelInACopy(nbval.plugin.RunningKernel):
        """nbval has no option for a kernel's folder, and would start it in course/."""

        def __init__(self, name, cwd, **options):
            copy = Path(tempfile.mkdtemp(dir=scratch.name), "course")
            super().__init__(name, cwd=str(shutil.copytree(cwd, copy)), **options)

    nbval.plugin.RunningKernel = KernelInACopy


@pytest.fixture(autouse=True)
def _examples_run_elsewhere(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
