# Values for the Zero to JupyterHub chart, to add to those for your login and HTTPS. See docs/deploying.md.
singleuser:
  image:
    name: registry.example.edu/markovlab # The image that repo2docker builds from this repository.
    tag: "0.1.0"
  # The student's volume hides the image's home folder, so the course comes from the installed package.
  cmd:
    - /bin/sh
    - -c
    - markovlab lab ~/markovlab-course --copy-only; exec jupyterhub-singleuser "$@"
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
