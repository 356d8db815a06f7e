"""Both clients of a real Redis over TLS, whose certificate names only localhost."""

import subprocess

import pytest
from redis import RedisError

from fsdash.jobs.broker import celery_app, connect
from tests.processes import RedisServer


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    request = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out own.pem -days 1"
    names = "-subj /CN=localhost -addext subjectAltName=DNS:localhost"
    subprocess.run(f"{request} {names}".split(), cwd=folder, check=True, capture_output=True)
    tls = "--port 0 --tls-cert-file own.pem --tls-key-file key.pem --tls-auth-clients no"
    with RedisServer(folder, *tls.split(), port_flag="--tls-port") as running:
        yield running


def own_client(url):
    return connect(url).ping()


def celerys_client(url):
    with celery_app(url).connection_for_write() as connection:
        return connection.channel().client.ping()


@pytest.mark.parametrize("ping", [own_client, celerys_client])
def test_a_certificate_and_its_name_are_checked(redis, ping):
    named, unnamed = (f"rediss://{host}:{redis.port}/0" for host in ("localhost", "127.0.0.1"))
    trusted = f"?ssl_ca_certs={redis.folder / 'own.pem'}"
    assert ping(named + trusted) and ping(f"{named}{trusted}&ssl_cert_reqs=CERT_REQUIRED")
    assert ping(f"{unnamed}?ssl_cert_reqs=none")
    for url in (named, unnamed + trusted):
        with pytest.raises(RedisError, match="CERTIFICATE_VERIFY_FAILED"):
            ping(url)
