"""The sound process. It lives until the player closes its standard input.

Four threads: one reads messages, one sends them, the device's own renders, and the main one watches
the devices. Only rendering takes any time, so nothing competes with it for the interpreter.
"""

import gc
import os
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import IO, NoReturn

from insteq.arrays import Float32
from insteq_app.window.playback.messages import Devices, Mailbox, Message, Sender, receive
from insteq_app.window.playback.output import NO_DEVICE, OUTPUT, Output, find_devices

_WATCH_S = 1.0


def main() -> NoReturn:
    # Ctrl-C in a terminal is for the window.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    outbox: SimpleQueue[Message] = SimpleQueue()
    mailbox = Mailbox()
    threading.Thread(target=_send, args=(outbox, _take_output()), daemon=True).start()
    threading.Thread(target=_read, args=(mailbox,), daemon=True).start()
    # The player says nothing until it has heard from here, and its choice of device should come first.
    outbox.put(Devices())
    while not find_devices():
        outbox.put(Devices(problem=NO_DEVICE))
        time.sleep(_WATCH_S)

    # A second of imports, which a machine with no sound is spared.
    from insteq_app.window.playback.deck import Deck

    gc.freeze()
    deck = Deck(mailbox, outbox.put, OUTPUT.buffer_s)

    def render(length: int, rate: int) -> Float32:
        try:
            return deck.render(length, rate)
        except Exception:
            # miniaudio would swallow it and fall silent. This way the player finds out and says so.
            traceback.print_exc()
            os._exit(1)

    output = Output(render)
    while True:
        mailbox.device_chosen.clear()
        outbox.put(output.maintain(mailbox.latest[0].device))
        _ask_for_real_time()
        mailbox.device_chosen.wait(_WATCH_S)


def _ask_for_real_time() -> None:
    """Where Linux allows it. Every thread needs it, since any of them may be holding the interpreter."""
    with suppress(OSError, AttributeError):
        for thread in Path("/proc/self/task").iterdir():
            os.sched_setscheduler(int(thread.name), os.SCHED_RR, os.sched_param(1))


def _take_output() -> IO[bytes]:
    """The pipe to the player. What audio libraries print, ALSA at every search, goes nowhere."""
    pipe = os.fdopen(os.dup(1), "wb")
    with suppress(OSError):
        sys.stderr = os.fdopen(os.dup(2), "w", buffering=1)
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for descriptor in (1, 2):
        os.dup2(nowhere, descriptor)
    return pipe


def _send(outbox: SimpleQueue[Message], pipe: IO[bytes]) -> None:
    sender = Sender(pipe)
    while True:
        sender.send(outbox.get())


def _read(mailbox: Mailbox) -> None:
    for message in receive(sys.stdin.buffer):
        mailbox.deliver(message)
    os._exit(0)


if __name__ == "__main__":
    main()
