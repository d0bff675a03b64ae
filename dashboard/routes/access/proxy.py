"""Trusts the headers `X-Forwarded-For` and `X-Forwarded-Proto` from the proxies that ICTAFLOW_PROXY names."""

import socket
import time
from collections.abc import Iterable
from contextlib import suppress
from ipaddress import IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.middleware.proxy_fix import ProxyFix

from compute.errors import InputError

_LOOK_UP_SECONDS = 30
"""A container's name may come to stand for another address."""


class BehindProxies:
    """Wraps an application. `setting` is `*`, or addresses, ranges and host names with commas between them."""

    def __init__(self, application: WSGIApplication, setting: str) -> None:
        self._direct, self._proxied = application, ProxyFix(application, x_for=1, x_proto=1)
        self._entries = setting.replace(",", " ").split()
        self._networks, self._looked_up = _networks(self._entries), time.monotonic()

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        application = self._proxied if self._is_proxy(environ["REMOTE_ADDR"]) else self._direct
        return application(environ, start_response)

    def _is_proxy(self, peer: str) -> bool:
        if time.monotonic() - self._looked_up > _LOOK_UP_SECONDS:
            self._looked_up = time.monotonic()
            with suppress(InputError):  # the last known addresses hold while a name cannot be looked up
                self._networks = _networks(self._entries)
        address = ip_address(peer)
        if isinstance(address, IPv6Address):
            address = address.ipv4_mapped or address
        return any(address in network for network in self._networks)


def _networks(entries: Iterable[str]) -> list[IPv4Network | IPv6Network]:
    return [network for entry in entries for network in _networks_of(entry)]


def _networks_of(entry: str) -> list[IPv4Network | IPv6Network]:
    if entry == "*":
        return [ip_network("0.0.0.0/0"), ip_network("::/0")]
    with suppress(ValueError):
        return [ip_network(entry, strict=False)]
    if not set(entry) & set("/:*") and not entry.replace(".", "").isdigit():
        with suppress(OSError, ValueError):
            return [ip_network(found[4][0]) for found in socket.getaddrinfo(entry, None)]
    raise InputError(
        f"ICTAFLOW_PROXY names {entry!r}, which is no address, no range such as 10.0.0.0/8, and no host that "
        "can be found."
    )
