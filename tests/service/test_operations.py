"""Real servers on loopback: workers, signals, logs, metrics and nginx."""

import json
import os
import re
import signal
import socket
import time
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from tagforest.service.settings import Settings
from tests.support.operations import add_version, in_every_worker, steady_load
from tests.support.paths import ROOT
from tests.support.servers import LOOPBACK, NGINX, free_port, nginx, running, wait_until

BODY = json.dumps({"sentences": [["La", "mirna", "Secretword", "kolvet"]]}).encode()


@pytest.fixture
def root(store, tmp_path):
    add_version(store / "perceptron/1", tmp_path / "m/1")
    return tmp_path


def events(server):
    return [json.loads(line) for line in server.log.read_text().splitlines()]


def metric(server, name, **labels):
    families = text_string_to_metric_families(server.ask("/metrics").body.decode())
    return sum(s.value for f in families for s in f.samples if s.name == name and labels.items() <= s.labels.items())


def raw(server, content):
    connection = socket.create_connection((LOOPBACK, server.port), timeout=30)
    connection.sendall(content)
    return connection


def test_two_workers_swap_models_count_together_and_log_no_text(root):
    with running(root, workers=2, default_model="m", poll_seconds=0.1) as server:
        wait_until(lambda: in_every_worker(server, "version", 1, 2))
        with steady_load(server, [BODY]) as outcomes:
            add_version(root / "m/1", root / "m/2", damaged=True)
            wait_until(lambda: in_every_worker(server, "refused", 2, 2))
            assert "cut short" in server.ask("/models/m").json()["refused"]["2"]
            add_version(root / "m/1", root / "m/3")
            wait_until(lambda: in_every_worker(server, "version", 3, 2))
        assert set(outcomes) == {200}
        wait_until(lambda: metric(server, "tagforest_requests_total", route="/tag") == outcomes[200], 10)
        assert metric(server, "tagforest_words_total", model="m") == 4 * outcomes[200]
        assert metric(server, "tagforest_unknown_words_total", model="m") == outcomes[200]

        paths = ["/Secretword", "/models/Secretword", "/models/?Secretword", "/udpipe/process?data=Secretword"]
        replies = [server.ask(path, x_request_id="Secretword here") for path in paths]
        replies.append(server.ask("/tag", BODY, x_request_id="mine-1"))
        wait_until(lambda: "mine-1" in server.log.read_text(), 10)
        seen = server.log.read_text() + server.ask("/metrics").body.decode() + "".join(str(r.headers) for r in replies)
        assert "Secretword" not in seen
        (line,) = [event for event in events(server) if event.get("request_id") == "mine-1"]
        assert {"route": "/tag", "status": 200, "model": "m", "version": 3}.items() <= line.items()

        os.kill(line["pid"], signal.SIGKILL)
        wait_until(lambda: sum(event["message"] == "serving m@3" for event in events(server)) == 3)
        wait_until(lambda: in_every_worker(server, "version", 3, 2), 10)
        assert metric(server, "tagforest_words_total", model="m") == 4 * outcomes[200] + 4


def test_it_waits_for_its_model_times_out_the_slow_and_drains(root):
    with running(root, default_model="late", poll_seconds=0.1, body_seconds=3, drain_seconds=1) as server:
        silent, slow = raw(server, b""), raw(server, b"GET /models HTTP/1.1\r\nhost")
        assert server.ask("/health/ready").status == 503
        add_version(root / "m/1", root / "late/1")
        wait_until(lambda: server.ask("/health/ready").status == 200)
        endless = raw(server, b"GET /models HTTP/1.1\r\n")
        for _ in range(5):
            time.sleep(0.05)
            endless.sendall(b"x: " + b"y" * 60_000 + b"\r\n")
        assert [one.recv(12) for one in (endless, slow, silent)] == [b"HTTP/1.1 431", b"HTTP/1.1 408", b""]

        begun = raw(server, b"POST /tag HTTP/1.1\r\ncontent-length: %d\r\n\r\n" % len(BODY))
        server.process.terminate()
        wait_until(lambda: server.ask("/health/ready").status == 503, 10)
        assert server.ask("/tag", BODY).status == 200
        wait_until(lambda: "Waiting for connections" in server.log.read_text(), 10)
        begun.sendall(BODY)
        assert begun.recv(12) == b"HTTP/1.1 200"
        assert server.process.wait(30) == 0


@pytest.mark.skipif(not NGINX, reason="nginx is not installed")
def test_a_rolling_restart_behind_nginx_loses_no_request(root):
    ports = [free_port(), free_port()]
    with ExitStack() as first, ExitStack() as second, nginx(ports) as proxy:
        first.enter_context(running(root, ports[0], default_model="m"))
        with steady_load(proxy, [BODY]) as outcomes:
            second.enter_context(running(root, ports[1], default_model="m"))
            first.close()
            assert len(proxy.ask("/tag", {"text": "La mirna. " * 200_000}).json()["sentences"]) > 1
        assert set(outcomes) == {200}


@pytest.mark.skipif(not NGINX, reason="nginx is not installed")
def test_nginx_passes_the_callers_id_and_a_long_get(server):
    with nginx([urlsplit(server).port] * 2) as proxy:
        assert proxy.ask("/models", x_request_id="mine-1").headers.get_all("x-request-id") == ["mine-1"]
        assert proxy.ask("/metrics", x_request_id="mine-2").headers["x-request-id"] == "mine-2"
        assert re.fullmatch("[0-9a-f]{32}", proxy.ask("/models", x_request_id="my text").headers["x-request-id"])
        for words in (1000, 25_000):
            reply = proxy.ask("/udpipe/process?tokenizer&data=" + "%C3%B6le+" * words + "&output=plaintext")
            assert reply.json()["result"] == "öle " * words


def test_a_url_over_the_limit_and_bad_http_get_a_problem(server):
    for content, status in ((b"GET /".ljust(4 + (1 << 18) + 1, b"a"), 414), (b"\0", 400)):
        with socket.create_connection((LOOPBACK, urlsplit(server).port), timeout=30) as connection:
            connection.sendall(content)
            assert json.loads(connection.makefile("rb").read().partition(b"\r\n\r\n")[2])["status"] == status


@pytest.mark.parametrize("name", ["kubernetes/serve", "kubernetes-store/train"])
def test_a_pod_has_a_writable_cache_that_starts_with_the_images_kernels(name):
    pod = next(yaml.safe_load_all((ROOT / f"deploy/{name}.yaml").read_text()))["spec"]["template"]["spec"]
    cache = re.search(r"TAGFOREST_CACHE=(\S+)", (ROOT / "Dockerfile").read_text())[1]
    (copier,), (main,) = pod["initContainers"], pod["containers"]
    assert {"name": "cache", "emptyDir": {}} in pod["volumes"]
    assert {"name": "cache", "mountPath": cache} in main["volumeMounts"]
    assert {"name": "cache", "mountPath": copier["command"][-1]} in copier["volumeMounts"]
    assert (copier["command"][-2], copier["image"]) == (f"{cache}/.", main["image"])


def test_the_manifests_and_the_manual_name_only_real_settings():
    names = {f"TAGFOREST_{name.upper()}" for name in Settings.model_fields}
    manual = (ROOT / "docs/operations.md").read_text() + (ROOT / "docs/reference.md").read_text()
    assert [name for name in names if name not in manual] == []
    files = [ROOT / "Dockerfile", ROOT / "docker-compose.yml", *ROOT.glob("deploy/**/*.*")]
    used = set(re.findall(r"TAGFOREST_[A-Z_]+", manual + "".join(path.read_text() for path in files)))
    assert used - names == {
        f"TAGFOREST_{name}" for name in ("CACHE", "CPU", "HOST", "KERNELS", "PORT", "PREPARED_MB", "WORKERS")
    }


def test_a_pod_has_time_to_drain_and_metrics_that_need_no_key():
    deployment, _ = yaml.safe_load_all((ROOT / "deploy/kubernetes/serve.yaml").read_text())
    pod = deployment["spec"]["template"]["spec"]
    variables = {one["name"]: one.get("value") for one in pod["containers"][0]["env"]}
    drain = int(variables["TAGFOREST_DRAIN_SECONDS"])
    assert pod["terminationGracePeriodSeconds"] > drain + Settings().shutdown_seconds
    assert Settings(public_metrics=variables["TAGFOREST_PUBLIC_METRICS"]).public_metrics


def test_a_pod_needs_its_keys_and_no_shared_volume():
    pod = next(yaml.safe_load_all((ROOT / "deploy/kubernetes/serve.yaml").read_text()))["spec"]["template"]["spec"]
    assert {"name": "keys", "secret": {"secretName": "tagforest"}} in pod["volumes"]
    assert not any("persistentVolumeClaim" in volume for volume in pod["volumes"])
