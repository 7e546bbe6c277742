"""The emulated machine: its devices, what is allocated on them, and what has been asked of them."""

import threading
import weakref
from collections import Counter

import numpy as np

GARBAGE = 0xA5


class OutOfMemoryError(MemoryError):
    pass


def root_of(array):
    while isinstance(array.base, np.ndarray):
        array = array.base
    return array


def bytes_of(root):
    return root.ravel(order="K").view(np.uint8)


class Machine:
    def __init__(self, devices=2, capacity=1 << 30, processors=2):
        self.devices, self.capacity, self.processors = devices, capacity, processors
        self.sanitizer = "memory"
        self.allocator = "pool"  # what `Pool.malloc` is here
        self.used = Counter()  # bytes, by device
        self.peak = 0
        self.refused = 0  # allocations that did not fit
        self.launches = Counter()  # by kernel
        self.operations = Counter()  # CuPy's own launches, by name and types: each is compiled once
        self.timing = np.random.default_rng(0)  # decides the order in which atomic adds land
        self.waits = 0  # copies to the host, each of which waits for the device
        self.downloaded = 0  # bytes
        self._live = {}  # id of a NumPy array that owns device memory -> (reference, device)
        self._thread = threading.local()

    @property
    def current(self):
        """As in CUDA, each thread has a current device of its own."""
        return getattr(self._thread, "device", 0)

    @current.setter
    def current(self, device):
        self._thread.device = device

    def adopt(self, array):
        """Count the memory behind `array` as the current device's if it is new; give its device."""
        root = root_of(array)
        if id(root) not in self._live:
            if self.used[self.current] + root.nbytes > self.capacity:
                self.refused += 1
                raise OutOfMemoryError(f"Out of memory allocating {root.nbytes:,} bytes")
            self.used[self.current] += root.nbytes
            self.peak = max(self.peak, self.used[self.current])
            self._live[id(root)] = weakref.ref(root), self.current
            weakref.finalize(root, self._free, id(root), root.nbytes)
        return self._live[id(root)][1]

    def _free(self, key, size):
        self.used[self._live.pop(key)[1]] -= size

    def owns(self, array):
        return id(root_of(array)) in self._live

    def find(self, address):
        """The live allocation on the current device that holds an address, or None."""
        at_end = None  # an empty slice may point just past its allocation
        for reference, device in list(self._live.values()):
            if (root := reference()) is not None and device == self.current:
                offset = address - root.ctypes.data
                if 0 <= offset < root.nbytes:
                    return root
                if offset == root.nbytes:
                    at_end = root
        return at_end

    def download(self, array):
        self.waits += 1
        self.downloaded += array.nbytes
        return array
