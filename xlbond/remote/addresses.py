"""Reading addresses and tokens as people give them. Nothing here looks a name up."""

import ipaddress
import os
import re
from urllib.parse import urlsplit

from xlbond.errors import InputError

_WEB_ADDRESS = re.compile(
    r"https?://(\[[0-9a-f:.]+\]|[\w.-]+)(:\d{1,5})?(/[\w.~%/-]*)?", re.IGNORECASE | re.ASCII
)


def ip_of(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    """The IP address that a host spells out, or None for a name."""
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    """Whether a host is this machine."""
    ip = ip_of(host)
    return ip.is_loopback if ip else host.lower() == "localhost"


def host_of(address: str) -> str:
    """The lower-case host in a URL or in `host:port`; empty if there is none."""
    try:
        return urlsplit(address if "://" in address else f"//{address}").hostname or ""
    except ValueError:
        return ""


def web_address(argument: str, text: str) -> str:
    """A server's URL with no closing slash. A bare host is HTTP on loopback, or else HTTPS."""
    address = text.strip().rstrip("/")
    if "://" not in address:
        address = f"{'http' if is_loopback(host_of(address)) else 'https'}://{address}"
    match = _WEB_ADDRESS.fullmatch(address)
    if not match or not host_of(address) or int((match[2] or ":0")[1:]) > 65_535:
        # The text is not repeated, since it may hold a password.
        raise InputError(argument, "is not an address. Write it like https://bonds.example:8765.")
    return address


def configured_token() -> str | None:
    """The server's token, from XLBOND_TOKEN."""
    token = os.environ.get("XLBOND_TOKEN", "").strip()
    if not (token.isascii() and token.isprintable()):
        raise InputError(
            "XLBOND_TOKEN",
            "may hold only plain ASCII letters, digits and signs. Type it again, without accents "
            "or curly quotes.",
        )
    return token or None
