"""A worker process: pickled trials come in on standard input, and answers go out."""

import os
import pickle
import queue
import signal
import sys
import threading
from typing import BinaryIO, NoReturn


def serve() -> NoReturn:
    # The pipes move to new descriptors, so that a plug-in's print or input cannot reach them.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # What Ctrl-C means is for the parent to say.
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()

    from qcsp.comparison.performing import perform

    while True:
        answer = perform(pickle.loads(inbox.get()))
        sys.stdout.flush()
        pickle.dump(answer, answers)
        answers.flush()


def _listen(requests: BinaryIO, inbox: queue.SimpleQueue[bytes]) -> NoReturn:
    """The pipe closes when the parent ends, however it ends. Then so does a run under way."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()
