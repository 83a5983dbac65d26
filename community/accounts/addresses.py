"""The address by which failed logins are counted."""

from ipaddress import IPv6Address, IPv6Network, ip_address

from django.http import HttpRequest


def client_address(request: HttpRequest) -> str | None:
    """Give the visitor's address, or for IPv6 their household's /64.

    Behind a proxy, the web server has put the address that the proxy saw into REMOTE_ADDR. X-Forwarded-For
    isn't read here, since anyone can send it.
    """
    try:
        address = ip_address(request.META.get("REMOTE_ADDR", "").strip("[]"))
    except ValueError:
        return None
    if isinstance(address, IPv6Address):
        return str(address.ipv4_mapped or IPv6Network((int(address), 64), strict=False).network_address)
    return str(address)
