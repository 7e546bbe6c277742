"""A GPU for tests: the unchanged CUDA entry points, run under sanitizers behind a strict CuPy.

    cuda.h, device.cpp   what a kernel sees of CUDA, and the process that schedules its threads
    process.py           builds both, and sends launches to that process
    memory.py, array.py  device memory, and arrays that do not mix with the host's
    launch.py, cupy.py   RawModule with the checks that CuPy lacks, and the rest of its namespace
    rapids.py, dask.py   cuDF and cuGraph; dask-cuda and RMM
    fixtures.py          `emulated`, the real `cuda` backend on top of all this

It shows that the code is right under CUDA's rules. It says nothing of speed.
"""
