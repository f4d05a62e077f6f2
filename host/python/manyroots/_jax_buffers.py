"""Runs a job on the buffers that XLA lends to a callback, on the host or on a GPU."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._gpu_arrays import GpuView, dense_strides, gpu_of, queue_of
from ._implicit import Job


def run_on_buffers(
    job: Job, are_words: Sequence[bool], context: Any, results: Sequence[Any], *arrays: Any
) -> None:
    """Fills the results: the points as words, and the numbers of their proofs.

    Words are doubles as pairs of uint32 along one more axis, for JAX has no float64 by default.
    """
    shape = tuple(results[1].shape)
    if math.prod(shape) == 0:
        return
    device = gpu_of(results[0])
    if device is None:
        views = [_on_host(array, words) for array, words in zip(arrays, are_words, strict=True)]
        x, proof = job.run(views, shape, None)
        _on_host(results[0], True)[...] = x
        _on_host(results[1], False)[...] = proof
        return
    queue = queue_of(device)
    # These buffers know no stream, and XLA's own may still be writing them.
    queue.wait_for(context.stream)
    lent = [_on_gpu(array, words) for array, words in zip(arrays, are_words, strict=True)]
    found = job.run(lent, shape, device)
    try:
        for result, array in zip(results, found, strict=True):
            size = math.prod(array.shape) * array.dtype.itemsize
            queue.copy(_address(result), array._address, size)
    finally:
        queue.wait()


def _on_host(buffer: Any, is_words: bool) -> Any:
    array = np.asarray(buffer)
    return array.view(np.float64)[..., 0] if is_words else array


def _address(buffer: Any) -> int:
    return int(buffer.__cuda_array_interface__["data"][0])


def _on_gpu(buffer: Any, is_words: bool) -> GpuView:
    shape = tuple(buffer.shape[:-1] if is_words else buffer.shape)
    dtype = np.dtype(np.float64 if is_words else buffer.dtype)
    return GpuView(buffer, _address(buffer), dtype, shape, dense_strides(shape))
