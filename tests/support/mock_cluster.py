"""A mock of a Neo4j cluster on loopback, for the real driver to route to.

Each member speaks just enough Bolt 5.4. As in a real cluster, it sees and terminates only its own
transactions. The query `ENDLESS` runs until it is terminated; any other returns the version.
"""

import re
import socketserver
import struct
import threading
from contextlib import ExitStack, contextmanager

ENDLESS = "RETURN endless()"

_HELLO, _GOODBYE, _RESET, _RUN, _PULL, _ROUTE = 0x01, 0x02, 0x0F, 0x10, 0x3F, 0x66
_SUCCESS, _RECORD, _IGNORED, _FAILURE = b"\xb1\x70", b"\xb1\x71", b"\xb0\x7e", b"\xb1\x7f"
_ANSWERS = {_HELLO: {"server": "Neo4j/5.26.0"}, _RUN: {"fields": ["version"]}}
_TAG = re.compile(rb"\xd0\x20([0-9a-f]{32})")  # a text of 32 hexadecimal digits
_TERMINATED = {"code": "Neo.ClientError.Transaction.Terminated", "message": "Terminated."}


@contextmanager
def mock_cluster(size):
    """Yields its members. The first takes the writes, and the others the reads."""
    with ExitStack() as stack:
        members = []
        for _ in range(size):
            members.append(member := stack.enter_context(_Member(members)))
            threading.Thread(target=member.serve_forever, args=[0.01], daemon=True).start()
            stack.callback(member.shutdown)
        yield members


class _Member(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, members):
        super().__init__(("127.0.0.1", 0), _Session)
        self.members = members
        self.address = f"127.0.0.1:{self.server_address[1]}"
        self.terminated = {}
        """An event for the tag of each endless query that came here."""
        self.is_busy = threading.Event()
        self.refuses_to_terminate = False

    def routing_table(self):
        writer, *readers = (member.address for member in self.members)
        roles = {"ROUTE": [writer], "WRITE": [writer], "READ": readers}
        servers = [{"role": role, "addresses": addresses} for role, addresses in roles.items()]
        return {"rt": {"ttl": 100, "db": "neo4j", "servers": servers}}


class _Session(socketserver.StreamRequestHandler):
    def handle(self):
        self.rfile.read(20)
        self.wfile.write(bytes([0, 0, 4, 5]))
        tag, failure = None, None
        while (message := self._receive()) and (kind := message[1]) != _GOODBYE:
            tags = _TAG.findall(message)
            tag = tags[0] if tags else tag  # it comes with BEGIN, or with RUN
            if failure and kind != _RESET:
                self._send(_IGNORED)
            elif failure := self._run(message, tag, tags) if kind == _RUN else None:
                self._send(_FAILURE + _packed(failure))
            else:
                if kind == _PULL:
                    self._send(_RECORD + _packed(["5.26.0"]))
                answers = _ANSWERS | {_ROUTE: self.server.routing_table()}
                self._send(_SUCCESS + _packed(answers.get(kind, {})))

    def _run(self, message, own_tag, tags):
        """The failure that ends the query, if any."""
        member = self.server
        if ENDLESS.encode() in message:
            member.terminated[own_tag] = terminated = threading.Event()
            member.is_busy.set()
            terminated.wait()
            return _TERMINATED
        if b"TERMINATE TRANSACTIONS" in message:
            if member.refuses_to_terminate:
                return {"code": "Neo.ClientError.Security.Forbidden", "message": "Not allowed."}
            for tag in member.terminated.keys() & tags:
                member.terminated[tag].set()
        return None

    def _receive(self):
        message = b""
        while size := int.from_bytes(self.rfile.read(2)):
            message += self.rfile.read(size)
        return message

    def _send(self, message):
        self.wfile.write(struct.pack(">H", len(message)) + message + b"\0\0")


def _packed(value):
    """PackStream, for small values."""
    if isinstance(value, int):
        return bytes([value])
    if isinstance(value, str):
        return bytes([0xD0, len(value)]) + value.encode()
    if isinstance(value, list):
        return bytes([0xD4, len(value)]) + b"".join(map(_packed, value))
    pairs = (_packed(key) + _packed(item) for key, item in value.items())
    return bytes([0xD8, len(value)]) + b"".join(pairs)
