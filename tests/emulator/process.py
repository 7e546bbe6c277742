"""Building the emulated device and its modules, and talking to it."""

import atexit
import hashlib
import re
import struct
import subprocess
import tempfile
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

from filelock import FileLock

from gpusample.backends.table import parse_parameters

HERE = Path(__file__).parent
BUILT = HERE.parents[1] / "build" / "emulator"

# The two cannot share a process.
SANITIZERS = {
    "memory": ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"],
    "races": ["-fsanitize=thread"],
}
OPTIONS = {
    # A scratch array is large beside the rest, so a wide red zone catches more strides past it.
    "ASAN_OPTIONS": "symbolize=0:detect_leaks=0:redzone=2048:quarantine_size_mb=16",
    "TSAN_OPTIONS": "symbolize=0:halt_on_error=1",
    "GLIBC_TUNABLES": "glibc.rtld.optional_static_tls=262144",  # room for shared memory
}
ENTRY = re.compile(r"^GS_PER_[A-Z]+\((\w+), (\w+)\)$", re.M)

# The cast and the binding fail to compile if the entry point takes other parameters, or the struct
# has other fields, than those described.
GLUE = """
extern "C" void launch_{name}(long long items, const void* record) {{
  const auto& kernel = *static_cast<const gs::{struct}*>(record);
  [[maybe_unused]] const auto& [{bindings}] = kernel;
  static_cast<void (*)(long long, gs::{struct})>(::{name})(items, kernel);
}}
extern "C" const emulator::Field fields_{name}[] = {{{fields}, {{nullptr, sizeof(gs::{struct})}}}};
"""


class DeviceFault(Exception):
    """What a sanitizer or the scheduler found. A real device might have gone on in silence."""


class CompileException(Exception):
    pass


def _compile(source, flags):
    """The output of g++, kept under a digest of its input and shared between test workers."""
    flags = ["-std=c++17", "-ffp-contract=off", "-fcf-protection=none", "-w", *flags]
    inputs = [source, (HERE / "cuda.h").read_text(), _compiler_version(), *flags]
    path = BUILT / hashlib.sha256("\0".join(inputs).encode()).hexdigest()[:24]
    BUILT.mkdir(parents=True, exist_ok=True)
    with FileLock(path.with_suffix(".lock")):
        if not path.exists():
            partial = path.with_suffix(".partial")
            command = ["g++", "-I", HERE, "-o", partial, "-xc++", "-", "-xnone", *flags]
            done = subprocess.run(command, input=source, text=True, capture_output=True)
            if done.returncode:
                raise CompileException(done.stderr)
            partial.rename(path)
    return path


@cache
def _compiler_version():
    return subprocess.check_output(["g++", "--version"], text=True)


@cache
def build_module(code, sanitizer):
    source = f'#include "cuda.h"\n{code}'
    for name, kernel in ENTRY.findall(code):
        fields = [parameter.name for parameter in parse_parameters(code, kernel)]
        source += GLUE.format(
            name=name,
            struct=kernel,
            bindings=", ".join(f"field_{field}" for field in fields),
            fields=", ".join(f"EMULATOR_FIELD(gs::{kernel}, {field})" for field in fields),
        )
    # Without unique symbols, a module with a planted fault shares nothing with the sound one.
    library = ["-shared", "-fPIC", "-fno-gnu-unique", "-fvisibility-inlines-hidden"]
    # Shared memory exists before the first thread runs, and is not that thread's to allocate.
    library += ["-ftls-model=initial-exec"]
    device = ["-D__CUDACC__", "-nostdinc", "-fno-exceptions", "-Og"]
    return _compile(source, [*library, *device, *SANITIZERS[sanitizer]])


def _build_device(sanitizer):
    watch = ["-DWATCH_RACES"] if sanitizer == "races" else []
    scheduler = _compile((HERE / "device.cpp").read_text(), ["-c", "-O2", *watch])
    return _compile("", [str(scheduler), "-rdynamic", "-pthread", "-ldl", *SANITIZERS[sanitizer]])


def _numbers(*values):
    return struct.pack(f"{len(values)}q", *values)


def _sized(data):
    return _numbers(len(data)) + data


class DeviceProcess:
    """Started when first needed, and again after a fault."""

    def __init__(self, sanitizer):
        self.sanitizer = sanitizer
        self._process = None
        self._turn = threading.Lock()
        atexit.register(self._stop)

    def describe(self, code, name):
        """The compiled struct: (name, offset, kind, type) of each field, and its size."""
        reply = self._ask([_numbers(0), self._symbol(code, f"fields_{name}")])
        *fields, size = reply.decode().split(",")
        return [(n, int(at), kind, t) for n, at, kind, t in map(str.split, fields)], int(size)

    def launch(self, code, name, blocks, threads, items, record, allocations, pointers):
        """Runs on copies of `allocations`, arrays of bytes, and then overwrites them.

        A pointer is (its offset in the record, an index into `allocations`, an offset in that).
        """
        request = [_numbers(1), self._symbol(code, f"launch_{name}")]
        request += [_numbers(blocks, threads, items), _sized(record), _numbers(len(allocations))]
        for allocation in allocations:
            request += [_numbers(allocation.size), allocation]
        request += [_numbers(len(pointers)), *(_numbers(*pointer) for pointer in pointers)]
        self._ask(request, allocations)

    def _symbol(self, code, name):
        path = build_module(code, self.sanitizer)
        return _sized(bytes(path) + b"\0") + _sized(name.encode() + b"\0")

    def _ask(self, request, outputs=()):
        with self._turn:
            if self._process is None:
                self._start()
            try:
                with suppress(BrokenPipeError):
                    self._process.stdin.writelines(request)
                    self._process.stdin.flush()
                for output in outputs:
                    self._process.stdout.readinto(output)
                if line := self._process.stdout.readline():
                    return line
                self._process.wait()
                self._errors.seek(0)
                raise DeviceFault(self._errors.read(3000).decode(errors="replace"))
            except BaseException:
                self._stop()
                raise

    def _start(self):
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        # These sanitizers fail at random under the wide address randomisation of recent kernels.
        command = [*_fixed_addresses(), _build_device(self.sanitizer)]
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=self._errors, env=OPTIONS
        )

    def _stop(self):
        if self._process is not None:
            with suppress(BrokenPipeError), self._process, self._errors:
                self._process.kill()
            self._process = None


@cache
def _fixed_addresses():
    """A prefix that turns address randomisation off for a command, where that is allowed."""
    prefix = ["setarch", "--addr-no-randomize"]
    with suppress(FileNotFoundError):
        if subprocess.run([*prefix, "true"], capture_output=True).returncode == 0:
            return prefix
    return []


@cache
def device_process(sanitizer):
    return DeviceProcess(sanitizer)
