"""JupyterHub for one Linux machine: students sign in to their own accounts and get their own course.

Run as root: jupyterhub -f jupyterhub_config.py. See docs/deploying.md.
"""

import socket
import sysconfig

c = get_config()  # noqa: F821

# Students send their passwords here, so the hub answers this machine alone until it has HTTPS.
c.JupyterHub.bind_url = "http://127.0.0.1:8000"
# To open it to the lab, put it behind your HTTPS proxy, or give it a certificate:
#   c.JupyterHub.bind_url = "https://:443"
#   c.JupyterHub.ssl_cert = "/etc/markovlab/certificate.pem"
#   c.JupyterHub.ssl_key = "/etc/markovlab/key.pem"

# Only a domain for each student lets browsers keep students' pages apart. With wildcard DNS and a
# wildcard certificate for *.hub.example.edu, set both of these:
#   c.JupyterHub.subdomain_host = "https://hub.example.edu"
#   c.JupyterHub.cookie_host_prefix_enabled = True

# Students can't configure or extend their servers, which would let them serve pages to one another.
c.Spawner.disable_user_config = True

# Accounts and passwords are the machine's own. Members of this Unix group may sign in, and nobody else:
# not even someone who has signed in before.
c.PAMAuthenticator.allowed_groups = {"markovlab"}
c.PAMAuthenticator.allow_existing_users = False

# The admins see who is working, stop and start servers, and remove students. They can't open a student's
# server, whose pages would then run in an admin's browser.
c.JupyterHub.load_roles = [
    {
        "name": "instructor",
        "users": [],  # Their accounts, such as ["maria"]. They too must be in the group.
        "scopes": ["admin-ui", "list:users", "read:users", "admin:servers", "delete:users"],
    }
]

# Each start brings the student's copy up to date, under the student's own account. Signing the notebooks
# would run the student's Jupyter configuration, so that step gets none.
c.Spawner.cmd = [
    "/bin/sh",
    "-c",
    'JUPYTER_NO_CONFIG=1 "$0/markovlab" lab ~/markovlab-course --copy-only; '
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
