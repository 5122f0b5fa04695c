"""JupyterHub for one Linux machine: students sign in to their own accounts and get their own course.

Run as root: jupyterhub -f jupyterhub_config.py. See docs/deploying.md.
"""

import socket
import sysconfig

c = get_config()  # noqa: F821

# Students send their passwords here, so the hub answers this machine alone until it has HTTPS.
# To open it to the lab, put it behind your HTTPS proxy, or give it a certificate:
#   c.JupyterHub.bind_url = "https://:443"
#   c.JupyterHub.ssl_cert = "/etc/markovlab/certificate.pem"
#   c.JupyterHub.ssl_key = "/etc/markovlab/key.pem"
c.JupyterHub.bind_url = "http://127.0.0.1:8000"

# Accounts and passwords are the machine's own. Members of this Unix group may sign in.
c.PAMAuthenticator.allowed_groups = {"markovlab"}

# Each start brings the student's copy up to date, under the student's own account.
c.Spawner.cmd = [
    "/bin/sh",
    "-c",
    '"$0/markovlab" lab ~/markovlab-course --copy-only; '
    'JUPYTER_RUNTIME_DIR=$(mktemp -d) exec "$0/jupyterhub-singleuser" "$@"',
    sysconfig.get_path("scripts"),
]
c.Spawner.notebook_dir = "~/markovlab-course"
c.Spawner.default_url = "/lab/tree/00-start-here.ipynb"

# A whole class starts in the same minute, and shares the cores.
c.Spawner.http_timeout = 600
c.Spawner.environment = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
c.Spawner.args = [
    # Kernels listen in the private runtime folder made above, not on ports that classmates could take.
    "--KernelManager.transport=ipc",
    # An idle kernel gives its memory back after an hour, and a server with no kernel an hour later.
    "--MappingKernelManager.cull_idle_timeout=3600",
    "--MappingKernelManager.cull_connected=True",
    "--ServerApp.shutdown_no_activity_timeout=3600",
    # Nothing waits for the internet, or searches for tools that the course doesn't use.
    "--LabApp.extension_manager=readonly",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LanguageServerManager.autodetect=False",
]

ports = {}


def choose_port(spawner):
    """A port looks free until its server is up, so two students starting together could get the same one."""
    while True:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        if port not in ports.values():
            spawner.port = ports[spawner.user.name] = port
            return


c.Spawner.pre_spawn_hook = choose_port
