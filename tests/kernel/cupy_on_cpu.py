"""A stand-in for the few CuPy calls that the GPU path makes. It runs the real CUDA source, compiled for the CPU."""

import ctypes
import functools
import importlib.machinery
import subprocess
import types
from pathlib import Path

import numpy as np


class DeviceArray:
    """Like a CuPy array, it does not pass for a NumPy one."""

    def __init__(self, values):
        self.values, self.shape = values, values.shape


class Index(ctypes.Structure):
    _fields_ = (("x", ctypes.c_uint), ("y", ctypes.c_uint))


@functools.cache
def _library(folder, code, options):
    name = Path(folder) / f"kernel{_library.cache_info().currsize}"
    name.with_suffix(".cu").write_text(code)
    harness = Path(__file__).with_name("cuda_on_cpu.h")
    flags = ["-std=c++17", "-O1", "-shared", "-fPIC", f'-DKERNEL_SOURCE="{name}.cu"', *options]
    subprocess.run(["g++", *flags, "-x", "c++", harness, "-o", f"{name}.so"], check=True)
    return ctypes.CDLL(f"{name}.so")


class CupyOnCpu(types.ModuleType):
    def __init__(self, folder):
        super().__init__("cupy")
        self.__spec__ = importlib.machinery.ModuleSpec("cupy", None)
        self.folder, self.free_memory, self.devices = folder, 2**30, 1
        self.edit_source = str
        self.uploads, self.launches = [], 0
        self.cuda = types.SimpleNamespace(
            runtime=types.SimpleNamespace(getDeviceCount=lambda: self.devices),
            Device=lambda: types.SimpleNamespace(id=0, mem_info=(self.free_memory, 2**30)),
        )

    def asarray(self, array, *, blocking=False):
        if array.nbytes > self.free_memory:
            raise MemoryError(f"Out of memory allocating {array.nbytes:,} bytes")
        assert array.flags.c_contiguous
        self.uploads.append(array.shape)
        return DeviceArray(array.copy())

    def empty(self, shape, dtype):
        return DeviceArray(np.full(shape, np.nan, dtype))

    def asnumpy(self, array):
        return array.values.copy()

    def RawKernel(self, code, name, options=()):
        def launch(grid, block, args):
            library = _library(self.folder, self.edit_source(code), options)
            assert hasattr(library, name)
            assert 0 < grid[1] < 2**16
            assert all(isinstance(argument, DeviceArray | np.generic) for argument in args)
            cells = [np.array(np.uintp(a.values.ctypes.data) if isinstance(a, DeviceArray) else a) for a in args]
            pointers = (ctypes.c_void_p * len(cells))(*(cell.ctypes.data for cell in cells))
            sizes = (ctypes.c_int * len(cells))(*(cell.nbytes for cell in cells))
            assert library.launch(Index(*grid), Index(*block), pointers, len(cells), sizes) == 0
            self.launches += 1

        return launch
