"""A server on Python's websockets library: hub.py PORT.

Each message goes to all clients of the same path. A client whose path ends in
?station only sends. The login is Basic, with gateway and secret.
"""
import asyncio
import collections
import sys

import websockets

rooms = collections.defaultdict(set)


async def serve(client):
    room, _, station = client.path.partition("?")
    if not station:
        rooms[room].add(client)
    try:
        async for message in client:
            websockets.broadcast(rooms[room], message)
    except websockets.ConnectionClosed:
        pass
    finally:
        rooms[room].discard(client)


async def main():
    login = websockets.basic_auth_protocol_factory(realm="hub", credentials=("gateway", "secret"))
    async with websockets.serve(serve, "127.0.0.1", int(sys.argv[1]), create_protocol=login, ping_interval=0.2, ping_timeout=60):
        await asyncio.Future()


asyncio.run(main())
