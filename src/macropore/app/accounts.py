"""Whether a connection from this computer was made by the account that started the app."""

import ipaddress
import os
import socket
import sys
from contextlib import suppress
from pathlib import Path

import psutil

Address = tuple[str, int]

LINUX_TABLES = (Path("/proc/net/tcp"), Path("/proc/net/tcp6"))
_ESTABLISHED = "01"
_recent_pid = 0  # A browser makes all its connections from one process, which is tried first.


def is_own(client: Address, server: Address) -> bool:
    """False also where the system cannot tell."""
    try:
        return (in_linux_tables if sys.platform == "linux" else in_own_processes)(client, server)
    except (OSError, ValueError, psutil.Error):
        return False


def in_linux_tables(client: Address, server: Address) -> bool:
    """The kernel lists each socket with its owner's uid: see the manual page proc_net(5)."""
    for table in filter(Path.exists, LINUX_TABLES):
        for line in table.read_text("ascii").splitlines()[1:]:
            _, local, remote, state, _, _, _, uid, _, inode, *_ = line.split()
            # A socket that its owner has closed is listed as root's, and has no inode.
            held = state == _ESTABLISHED and inode != "0"
            if held and (_decoded(local), _decoded(remote)) == (client, server):
                return int(uid) == os.geteuid()
    return False


def in_own_processes(client: Address, server: Address) -> bool:
    """Windows and macOS let an account see the sockets of its own processes."""
    global _recent_pid
    account = _account(psutil.Process())
    for pid in sorted(psutil.pids(), key=lambda pid: pid != _recent_pid):
        with suppress(psutil.Error, OSError):  # another's process, or one that has ended
            if _account(process := psutil.Process(pid)) == account and any(
                each.status == psutil.CONN_ESTABLISHED
                and (_plain(*each.laddr), _plain(*each.raddr)) == (client, server)
                for each in process.net_connections("tcp")
            ):
                _recent_pid = pid
                return True
    return False


def _account(process: psutil.Process) -> object:
    return process.username() if sys.platform == "win32" else process.uids().real


def _decoded(text: str) -> Address:
    """From words of 32 bits in the processor's byte order, such as 0100007F:21C2."""
    host, port = text.split(":")
    words = (int(host[n : n + 8], 16).to_bytes(4, sys.byteorder) for n in range(0, len(host), 8))
    family = socket.AF_INET if len(host) == 8 else socket.AF_INET6
    return _plain(socket.inet_ntop(family, b"".join(words)), int(port, 16))


def _plain(host: str, port: int) -> Address:
    """An IPv6 socket can reach 127.0.0.1 too, as ::ffff:127.0.0.1."""
    address = ipaddress.ip_address(host)
    return str(getattr(address, "ipv4_mapped", None) or address), port
