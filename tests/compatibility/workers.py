"""Drives worker.c, and looks at an index from outside to see what the workers have come to."""
import collections
import fcntl
import os
import signal
import struct
import subprocess
import threading

BLOCK = 4096
PIN_BASE = 1 << 62

Slot = collections.namedtuple("Slot", "txn length head is_provisional")


class Worker:
    def __init__(self, program, index, mode):
        self.process = subprocess.Popen([program, index, mode], stdin=subprocess.PIPE,
                                        stdout=subprocess.PIPE, text=True)
        self.printed = collections.defaultdict(list)
        self.committed = self.printed["committed"]
        self.commands = 1  # opening
        self.has_ended = False
        self.news = threading.Condition()
        self.listener = threading.Thread(target=self.listen)
        self.listener.start()

    def listen(self):
        for line in self.process.stdout:
            word, *numbers = line.split()
            with self.news:
                self.printed[word].append(int(numbers[0]) if numbers else None)
                self.news.notify()
        with self.news:
            self.has_ended = True
            self.news.notify()

    def wait_for(self, condition):
        with self.news:
            self.news.wait_for(lambda: condition() or self.has_ended)
            assert condition(), f"{self.process.args} ended with {self.process.wait()}"

    def wait_for_commits(self, count):
        goal = len(self.committed) + count
        self.wait_for(lambda: len(self.committed) >= goal)

    def send(self, *commands):
        self.commands += len(commands)
        print(*commands, sep="\n", file=self.process.stdin, flush=True)

    def finish(self):
        self.wait_for(lambda: len(self.printed["done"]) == self.commands)

    def do(self, *commands):
        self.send(*commands)
        self.finish()

    def check(self):
        """The last step of each held snapshot, after checking all that it has."""
        self.printed["holds"].clear()
        self.do("check")
        return list(self.printed["holds"])

    def look(self):
        """The same for the newest commit."""
        self.send("drop", "hold")
        step, = self.check()
        self.do("drop")
        return step

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, self.process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def end(self):
        """Closes the handle, if it still lives, and gives the exit status."""
        self.process.stdin.close()
        self.listener.join()
        self.process.stdout.close()
        return self.process.wait()

    def kill(self):
        self.process.kill()
        return self.end()


def read(index, offset, size):
    with open(index, "rb") as file:
        return os.pread(file.fileno(), size, offset)


def newest_slot(index):
    """A promoted commit is in two slots, and counts as durable."""
    blocks = read(index, BLOCK, 4 * BLOCK)
    slots = [Slot(*struct.unpack_from("<8xQQ40xQ", blocks, number * BLOCK), number >= 2)
             for number in range(4)]
    return max(slots, key=lambda slot: (slot.txn, not slot.is_provisional))


def pins_a_future_commit(index):
    """Only a lease does. The pin is found first, so no commit can slip in between."""
    layout = "hhqqi4x"
    with open(index, "rb") as file:
        question = struct.pack(layout, fcntl.F_WRLCK, os.SEEK_SET,
                               PIN_BASE + newest_slot(index).txn, 1, 0)
        kind, _, start, length, _ = struct.unpack(
            layout, fcntl.fcntl(file, fcntl.F_OFD_GETLK, question))
    return kind != fcntl.F_UNLCK and start + length - 1 - PIN_BASE > newest_slot(index).txn
