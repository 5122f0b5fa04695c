# Values for the Zero to JupyterHub chart. Give this file first, and then your own, with your login and
# HTTPS: the later file wins. See docs/deploying.md.
hub:
  config:
    JupyterHub:
      # Nobody can sign in until you name a login. The chart's own default takes any name and password.
      # The quotes matter: Helm reads a bare null as "remove this key".
      authenticator_class: "null"
    Authenticator:
      allow_all: false # Whatever the login, it admits only those whom you list.
    Spawner:
      disable_user_config: true
singleuser:
  image:
    name: registry.example.edu/markovlab # The image that repo2docker builds from this repository.
    tag: "0.1.0"
  # The student's volume hides the image's home folder, so the course comes from the installed package.
  cmd:
    - /bin/sh
    - -c
    - JUPYTER_NO_CONFIG=1 markovlab lab ~/markovlab-course --copy-only; exec jupyterhub-singleuser "$@"
    - markovlab
  defaultUrl: /lab/tree/markovlab-course/00-start-here.ipynb
  extraEnv:
    OPENBLAS_NUM_THREADS: "1"
    OMP_NUM_THREADS: "1"
  memory:
    guarantee: 512M
    limit: 2G
  storage:
    capacity: 1Gi
