"""Roots inside PyTorch, with gradients by the implicit function theorem."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from torch.autograd import forward_ad

from . import _implicit
from ._arguments import Options
from ._core import InputError
from ._gpu_arrays import borrow
from ._implicit import Job
from ._system import System

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["solve"]


@torch.compiler.disable  # type: ignore[untyped-decorator]
def solve(
    system: System, params: Any = None, start: Any = None, **options: Unpack[Options]
) -> torch.Tensor:
    """A tensor like `system.solve(params, start).x`, with NaN where a row did not converge.

    It has the device and the precision of the tensors among the inputs, and is differentiable by
    those among `params`.
    """
    job, arrays = _implicit.prepare(torch, torch.is_tensor, system, params, start, options)
    tensors = [array for array in arrays if torch.is_tensor(array)]
    devices = {tensor.device for tensor in tensors if tensor.device.type != "cpu"}
    if len(devices) > 1:
        raise InputError(f"the tensors are on {sorted(map(str, devices))}; move them to one device")
    device = devices.pop() if devices else torch.device("cpu")
    kinds = [tensor.dtype for tensor in tensors if tensor.is_floating_point()]
    dtype = functools.reduce(torch.promote_types, kinds, torch.float32 if kinds else torch.float64)
    # ROCm's GPUs go by the name "cuda" too.
    workplace = device if device.type == "cuda" and torch.version.cuda else torch.device("cpu")
    arrays = [a if torch.is_tensor(a) else torch.from_numpy(np.array(a)) for a in arrays]
    x, _ = _Roots.apply(job, *(array.to(workplace).to(torch.float64) for array in arrays))
    return x.to(dtype).to(device)


class _Roots(torch.autograd.Function):  # type: ignore[misc]
    """From a job and its arrays of doubles to the roots and the numbers of their proofs."""

    @staticmethod
    def forward(job: Job, *arrays: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        shape = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
        plain = [array.detach().resolve_neg() for array in arrays]
        if plain and plain[0].is_cuda:
            device = plain[0].device.index
            # PyTorch lends only what is on its current GPU.
            with torch.cuda.device(device):
                views = [borrow("a tensor", array, device) for array in plain]
                x, proof = map(torch.from_dlpack, job.run(views, shape, device))
        else:
            x, proof = map(torch.from_numpy, job.run([a.numpy() for a in plain], shape, None))
        return x.masked_fill(_implicit.has_failed(proof)[..., None], math.nan), proof

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], outputs: tuple[Any, ...]) -> None:
        ctx.job, *arrays = inputs
        ctx.mark_non_differentiable(outputs[1])
        ctx.set_materialize_grads(False)
        ctx.save_for_backward(*arrays, *outputs)
        ctx.save_for_forward(*arrays, *outputs)

    @staticmethod
    def backward(ctx: Any, cotangent: torch.Tensor | None, _: None) -> tuple[Any, ...]:
        saved = ctx.saved_tensors
        *arrays, _, proof = saved
        needed = [need and cotangent is not None for need in ctx.needs_input_grad[1:]]
        failed = _implicit.has_failed(proof)
        gradients = {
            k: _implicit.pull(torch, slopes, failed, cotangent, arrays[k].shape)
            for k, slopes in _slopes(ctx.job, saved, needed).items()
        }
        return None, *(gradients.get(k) for k in range(len(arrays)))

    @staticmethod
    def jvp(ctx: Any, _: None, *tangents: torch.Tensor | None) -> tuple[Any, ...]:
        # PyTorch turns forward mode off here, which would make an outer jvp's result zero.
        with forward_ad._set_fwd_grad_enabled(True):
            saved = [forward_ad.unpack_dual(tensor).primal for tensor in ctx.saved_tensors]
            change = torch.zeros_like(saved[-2])
            for k, slopes in _slopes(ctx.job, saved, [t is not None for t in tangents]).items():
                change = change + _implicit.push(torch, slopes, tangents[k])
        return change, None

    @staticmethod
    def vmap(_: Any, axes: tuple[Any, ...], job: Job, *arrays: torch.Tensor) -> tuple[Any, ...]:
        """The mapped axis becomes the first of the batch."""
        fronted = [
            array[None] if axis is None else array.movedim(axis, 0)
            for array, axis in zip(arrays, axes[1:], strict=True)
        ]
        return _Roots.apply(job, *fronted), (0, 0)


def _slopes(job: Job, saved: list[torch.Tensor], needed: list[bool]) -> dict[int, torch.Tensor]:
    *arrays, x, proof = saved
    varied = [k for k, need in enumerate(needed) if need and job.is_param(k)]
    if not varied:
        return {}
    count = sum(len(job.places[k]) for k in varied)
    choices = _implicit.choices(torch, torch.arange(count, dtype=x.dtype, device=x.device), proof)
    params = [array[None] for k, array in enumerate(arrays) if job.is_param(k)]
    slopes, _ = _Roots.apply(job.of_slopes(varied), *params, x[None], choices)
    return dict(zip(varied, _implicit.split_slopes(torch, job, varied, slopes), strict=True))
