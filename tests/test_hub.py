"""The hub's two configurations admit only whom they should. Nothing here opens a socket."""

import asyncio
import re
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from traitlets.config import Config, PyFileConfigLoader

HUB = Path(__file__).parent.parent / "hub"
CHART_DEFAULTS = {"JupyterHub": {"admin_access": True, "authenticator_class": "dummy"}}


def one_machine(path=HUB / "jupyterhub_config.py"):
    return PyFileConfigLoader(str(path)).load_config()


def kubernetes(*later):
    """The chart's hub.config, where each file of values overrides those before it."""
    ours = yaml.safe_load((HUB / "kubernetes.yaml").read_text(encoding="utf-8"))["hub"]["config"]
    config = Config()
    for values in (CHART_DEFAULTS, ours, *later):
        config.merge(Config(values))
    return config


def hub(config):
    return pytest.importorskip("jupyterhub.app", reason="needs the extra hub").JupyterHub(config=config)


def login(config):
    app = hub(config)
    return app.authenticator_class(parent=app)


def admits(authenticator, name, password="anything"):
    return bool(
        asyncio.run(authenticator.get_authenticated_user(None, {"username": name, "password": password}))
    )


def test_as_shipped_one_machine_answers_only_itself_and_kubernetes_has_no_login():
    config = one_machine()
    assert config.JupyterHub.bind_url == "http://127.0.0.1:8000"
    assert not {"authenticator_class", "spawner_class"} & set(config.JupyterHub)
    assert kubernetes().JupyterHub.authenticator_class == "null"


def test_kubernetes_admits_nobody_where_the_chart_admits_anybody():
    assert admits(login(Config(CHART_DEFAULTS)), "stranger")
    assert not admits(login(kubernetes()), "stranger")
    assert not admits(login(kubernetes({"Authenticator": {"allow_all": True}})), "stranger")
    assert not admits(login(kubernetes({"Authenticator": {"admin_users": ["maria"]}})), "maria")


def test_a_login_on_kubernetes_admits_only_those_listed():
    chosen = {"JupyterHub": {"authenticator_class": "dummy"}}
    assert not admits(login(kubernetes(chosen)), "anna")
    listed = login(kubernetes(chosen, {"Authenticator": {"allowed_users": ["anna"]}}))
    assert admits(listed, "anna") and not admits(listed, "stranger")


def test_one_machine_needs_the_password_and_the_group_at_every_sign_in(monkeypatch):
    pam = login(one_machine())
    import pamela

    def check_password(name, password, **_):
        if password != "right":
            raise pamela.PAMError()

    groups = {"anna": [500], "boris": [100]}
    monkeypatch.setattr(pamela, "authenticate", check_password)
    monkeypatch.setattr(pamela, "check_account", lambda *_, **__: None)
    pam._getpwnam = lambda name: SimpleNamespace(pw_gid=100)
    pam._getgrnam = {"markovlab": SimpleNamespace(gr_gid=500)}.__getitem__
    pam._getgrouplist = lambda name, _: groups[name]
    assert admits(pam, "anna", "right")
    assert not admits(pam, "anna", "wrong") and not admits(pam, "boris", "right")
    asyncio.run(pam.add_user(SimpleNamespace(name="anna")))
    groups["anna"] = [100]
    assert not admits(pam, "anna", "right")


@pytest.mark.parametrize("config", [one_machine, kubernetes])
def test_students_cannot_configure_their_servers(config):
    app = hub(config())
    spawner = app.spawner_class(parent=app)
    assert spawner.disable_user_config and not spawner.shell_cmd


def test_an_instructor_can_remove_a_student_but_not_open_their_server():
    (role,) = hub(one_machine()).load_roles
    from jupyterhub.scopes import expand_scopes

    scopes = expand_scopes(role["scopes"])
    assert {"admin-ui", "delete:users", "delete:servers"} <= scopes
    assert not {"access:servers", "admin:users", "tokens"} & scopes
    assert role["users"] == []


def test_the_lines_in_comments_give_https_and_a_domain_for_each_student(tmp_path):
    text = (HUB / "jupyterhub_config.py").read_text(encoding="utf-8")
    (tmp_path / "config.py").write_text(re.sub(r"(?m)^#   (?=c\.)", "", text), encoding="utf-8")
    app = hub(one_machine(tmp_path / "config.py"))
    assert app.subdomain_hook("anna", app.domain, "user") == "anna.hub.example.edu"
    assert app.cookie_host_prefix_enabled and app.ssl_cert and app.bind_url == "https://:443"
