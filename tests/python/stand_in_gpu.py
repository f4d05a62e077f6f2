"""A small library of GPU arrays over the stand-in for CUDA, which speaks DLPack by ctypes."""

import ctypes
from ctypes import POINTER, Structure, byref, c_int32, c_int64, c_size_t, c_uint64, c_void_p
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parents[2] / "build" / "tests" / "stand_in"
CUDA = 2
CODES = {"i": 0, "u": 1, "f": 2, "c": 5, "b": 6}
Deleter = ctypes.CFUNCTYPE(None, c_void_p)


class Tensor(Structure):
    _fields_ = [
        ("data", c_void_p),
        ("device", c_int32 * 2),
        ("ndim", c_int32),
        ("code", ctypes.c_uint8),
        ("bits", ctypes.c_uint8),
        ("lanes", ctypes.c_uint16),
        ("shape", POINTER(c_int64)),
        ("strides", POINTER(c_int64)),
        ("byte_offset", c_uint64),
    ]


class Legacy(Structure):
    name = b"dltensor"
    used_name = b"used_dltensor"
    _fields_ = [("tensor", Tensor), ("context", c_void_p), ("deleter", Deleter)]


class Versioned(Structure):
    name = b"dltensor_versioned"
    used_name = b"used_dltensor_versioned"
    _fields_ = [
        ("version", ctypes.c_uint32 * 2),
        ("context", c_void_p),
        ("deleter", Deleter),
        ("flags", c_uint64),
        ("tensor", Tensor),
    ]


def python_function(name, result, *arguments):
    return ctypes.PYFUNCTYPE(result, *arguments)((name, ctypes.pythonapi))


Object, Text = ctypes.py_object, ctypes.c_char_p
new_capsule = python_function("PyCapsule_New", Object, c_void_p, Text, c_void_p)
capsule_name = python_function("PyCapsule_GetName", Text, Object)
capsule_pointer = python_function("PyCapsule_GetPointer", c_void_p, Object, Text)
rename_capsule = python_function("PyCapsule_SetName", c_int32, Object, Text)


class Machine:
    def __init__(self):
        self.library = ctypes.CDLL(str(FOLDER / "libcuda_stand_in.so"))

    def call(self, function, *arguments):
        assert getattr(self.library, function)(*arguments) == 0, function

    def make(self, function, *arguments):
        handle = c_void_p()
        self.call(function, byref(handle), *arguments)
        return handle

    def count(self, what):
        function = getattr(self.library, "stand_in_" + what)
        function.restype = c_size_t
        return function()

    def new_stream(self, device):
        self.call("cudaSetDevice", device)
        return self.make("cudaStreamCreateWithFlags", 1)

    def read(self, address, shape, dtype, device=0):
        """On a stream of its own, which waits for no other."""
        values = np.empty(shape, dtype)
        stream = self.new_stream(device)
        target, size = c_void_p(values.ctypes.data), c_size_t(values.nbytes)
        self.call("cudaMemcpyAsync", target, c_void_p(address), size, 2, stream)
        self.call("cudaStreamSynchronize", stream)
        self.call("cudaStreamDestroy", stream)
        return values

    def take(self, capsule):
        """Consumes a capsule. The caller must call the deleter."""
        kind = {Legacy.name: Legacy, Versioned.name: Versioned}[capsule_name(capsule)]
        managed = kind.from_address(capsule_pointer(capsule, kind.name))
        rename_capsule(capsule, kind.used_name)
        return managed


class Array:
    """A view of values that are still on their way to the GPU, and are garbage until then.

    They arrive only if the consumer works on the stream that it names to `__dlpack__`.
    """

    def __init__(self, machine, values, view=lambda array: array, device=0):
        whole = np.array(values, order="C")
        self.values = view(whole)
        self.machine, self.device, self.loans = machine, device, 0
        self.offset = self.values.ctypes.data - whole.ctypes.data
        self.stream = machine.new_stream(device)
        self.memory = machine.make("cudaMalloc", c_size_t(whole.nbytes + 1))
        source, size = c_void_p(whole.ctypes.data), c_size_t(whole.nbytes)
        machine.call("cudaMemcpyAsync", self.memory, source, size, 1, self.stream)
        self.written = machine.make("cudaEventCreateWithFlags", 2)
        machine.call("cudaEventRecord", self.written, self.stream)
        self.version = (1, 1)
        self.capsules, self._kept = [], []

    def __dlpack_device__(self):
        return CUDA, self.device

    def __dlpack__(self, *, stream=None, max_version=None):
        # PyTorch refuses the per-thread stream, and CuPy warns of 0.
        assert type(stream) is int and stream > 2
        self.machine.call("cudaSetDevice", self.device)
        self.machine.call("cudaStreamWaitEvent", c_void_p(stream), self.written, 0)
        values = self.values
        Lengths = c_int64 * values.ndim
        shape = Lengths(*values.shape)
        strides = Lengths(*(stride // values.itemsize for stride in values.strides))
        element = CODES[values.dtype.kind], 8 * values.itemsize, 1
        tensor = Tensor(self.memory, (CUDA, self.device), values.ndim, *element, shape)
        tensor.byte_offset = self.offset
        if max_version or not values.flags.c_contiguous:
            tensor.strides = strides
        deleter = Deleter(self._take_back)
        managed = (
            Versioned(self.version, None, deleter, 1, tensor)
            if max_version
            else Legacy(tensor, None, deleter)
        )
        self._kept += [shape, strides, deleter, managed]
        self.loans += 1
        self.capsules.append(new_capsule(ctypes.addressof(managed), managed.name, None))
        return self.capsules[-1]

    def _take_back(self, _managed):
        self.loans -= 1


class LegacyArray(Array):
    def __dlpack__(self, stream=None):
        return super().__dlpack__(stream=stream)
