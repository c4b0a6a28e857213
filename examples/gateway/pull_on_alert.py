#!/usr/bin/env python3
"""Pull the camera of each user who raises an alert, until it is cancelled.

Usage: pull_on_alert.py SOCKET, with the path of the gateway's --control.
"""

import json
import signal
import socket
import sys
from typing import Any, TextIO

Event = dict[str, Any]


class Watcher:
    def __init__(self, gateway: TextIO) -> None:
        self.gateway = gateway
        self.alerts: set[tuple[str, str]] = set()  # user and group
        self.pulls: dict[str, int | None] = {}  # each user's call, once it is placed

    def ask(self, request_id: str, *words: str) -> None:
        # As one of a list of words, a user's ID cannot become a command.
        request = {"id": request_id, "command": words}
        print(json.dumps(request), file=self.gateway, flush=True)

    def handle(self, event: Event) -> None:
        match event:
            case {"event": "state"}:  # it comes first, with the alerts that stand
                alerting = {alert["user"] for alert in event["alerts"]}
                for call in event["calls"]:  # an earlier run may have left some
                    if call["kind"] == "pull" and call["peer"] in alerting:
                        self.pulls[call["peer"]] = call["call"]
                for alert in event["alerts"]:
                    self.handle({**alert, "event": "alert"})
            case {"event": "alert", "state": "raised", "user": user}:
                self.alerts.add((user, event["group"]))
                if user not in self.pulls:
                    self.pulls[user] = None
                    self.ask(user, "call", "pull", user)
            case {"event": "alert", "state": "cancelled" | "unheard", "user": user}:
                self.alerts.discard((user, event["group"]))
            case {"event": "outgoing", "kind": "pull", "peer": user} if user in self.pulls:
                self.pulls[user] = self.pulls[user] or event["call"]
            case {"event": "error", "command": "call", "id": user}:
                if "call" not in event:  # it was never placed, so no "ended" comes
                    self.pulls.pop(user, None)
                print(f"cannot pull {user!r}: {event['message']!r}", flush=True)
            case {"event": "ended", "call": call}:
                self.pulls = {u: c for u, c in self.pulls.items() if c != call}
            case {"event": "rtsp", "state": "started", "user": user} if user in self.pulls:
                print(f"watch {event['url']}", flush=True)

    def release_cameras(self) -> None:
        alerting = {user for user, _ in self.alerts}
        for user, call in list(self.pulls.items()):
            if call is not None and user not in alerting:
                del self.pulls[user]
                self.ask(user, f"@{call}", "hangup")


def main(path: str) -> None:
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(path)
        watcher = Watcher(connection.makefile("w", encoding="utf-8"))
        events = map(json.loads, connection.makefile(encoding="utf-8"))
        try:
            for event in events:
                watcher.handle(event)
                watcher.release_cameras()
        except KeyboardInterrupt:  # a pull would outlive this program
            watcher.alerts.clear()
            watcher.release_cameras()
            while watcher.pulls:  # these have yet to be given their numbers
                event = next(events)
                if event["event"] != "alert":
                    watcher.handle(event)
                watcher.release_cameras()
            return
    sys.exit("the gateway has closed the connection")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    main(sys.argv[1])
