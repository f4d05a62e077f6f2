"""Roots inside JAX, with gradients by the implicit function theorem."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero
from jax.experimental.buffer_callback import buffer_callback
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from . import _implicit
from ._arguments import Options
from ._implicit import Job
from ._jax_buffers import run_on_buffers
from ._system import System

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["solve"]


class _Operand(NamedTuple):
    """JAX differentiates by `value`, but the solver reads `words` if there are any.

    They hold doubles as pairs of uint32, so that no digit is lost while JAX works in float32.
    """

    value: Any
    words: Any = None


def solve(
    system: System, params: Any = None, start: Any = None, **options: Unpack[Options]
) -> jax.Array:
    """An array like `system.solve(params, start).x`, with NaN where a row did not converge.

    It has the device and the precision of JAX's arrays among the inputs, and is differentiable by
    those among `params`. It works under `jit` and `vmap`.
    """
    job, arrays = _implicit.prepare(jnp, _is_own, system, _stack(params), _stack(start), options)
    kinds = [a.dtype for a in arrays if _is_own(a) and jnp.issubdtype(a.dtype, jnp.floating)]
    dtype = jnp.result_type(jnp.float32, *kinds) if kinds else jnp.result_type(float)
    return _compiled_roots(job, dtype, [_operand(array, dtype) for array in arrays])[0].value


def _is_own(value: Any) -> bool:
    return isinstance(value, jax.Array)


def _stack(value: Any) -> Any:
    """A list of traced numbers is an array, as it is to `jnp.asarray`."""
    if isinstance(value, dict):
        return {name: _stack(each) for name, each in value.items()}
    is_traced = isinstance(value, list | tuple) and any(map(_is_own, jax.tree.leaves(value)))
    return jnp.asarray(value) if is_traced else value


def _operand(array: Any, dtype: Any) -> _Operand:
    if not _is_own(array):
        return _Operand(None, np.array(array, order="C")[..., None].view(np.uint32))
    return _Operand(array.astype(dtype) if jnp.issubdtype(array.dtype, jnp.floating) else array)


def _from_words(words: Any, dtype: Any) -> Any:
    if dtype == np.float64:
        return jax.lax.bitcast_convert_type(words, dtype)
    low, high = words[..., 0], words[..., 1]
    # The first 31 of the 53 bits, and one that says whether more follow, round as all would.
    first_bits = np.uint32(1 << 31) | high << 11 | low >> 21 | (low << 11 != 0)
    exponent = (high >> 20 & 0x7FF).astype(jnp.int32) - 1023
    size = jnp.ldexp(first_bits.astype(dtype) * 2.0**-31, jnp.clip(exponent, -200, 200))
    return jnp.where(high >> 31 == 1, -size, size)


@functools.partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def _roots(job: Job, dtype: Any, operands: Sequence[_Operand]) -> tuple[_Operand, Any]:
    """The roots, and the numbers of their proofs."""
    # An error from inside the callback would reach the caller as XLA's own.
    job.check()
    are_words = [operand.words is not None for operand in operands]
    arrays = [value if words is None else words for value, words in operands]
    shape = np.broadcast_shapes(
        *(a.shape[: -2 if words else -1] for a, words in zip(arrays, are_words, strict=True))
    )
    forms = (
        jax.ShapeDtypeStruct((*shape, job.size, 2), np.uint32),
        jax.ShapeDtypeStruct(shape, np.int8),
    )
    callback = functools.partial(run_on_buffers, job, are_words)
    words, proof = buffer_callback(callback, forms, vmap_method="expand_dims")(*arrays)
    x = jnp.where(_implicit.has_failed(proof)[..., None], jnp.nan, _from_words(words, dtype))
    return _Operand(x, words), proof


_compiled_roots = jax.jit(_roots, static_argnums=(0, 1))


@functools.partial(_roots.defjvp, symbolic_zeros=True)
def _roots_jvp(job: Job, dtype: Any, primals: Any, tangents: Any) -> tuple[Any, Any]:
    (operands,), (changes,) = primals, tangents
    roots, proof = _roots(job, dtype, operands)
    varied = [
        k
        for k, (change, _) in enumerate(changes)
        if job.is_param(k) and change is not None and not isinstance(change, SymbolicZero)
    ]
    total = jnp.zeros_like(roots.value)
    if varied:
        count = sum(len(job.places[k]) for k in varied)
        choices = _implicit.choices(jnp, jnp.arange(count, dtype=dtype), proof)
        params = [operand for k, operand in enumerate(operands) if job.is_param(k)]
        known = jax.tree.map(lambda array: array[None], [*params, roots])
        slopes = _roots(job.of_slopes(varied), dtype, [*known, _Operand(choices)])[0].value
        for k, own in zip(varied, _implicit.split_slopes(jnp, job, varied, slopes), strict=True):
            total += _push.bind(own, _implicit.has_failed(proof), changes[k].value)
    words_change, proof_change = (
        np.zeros(a.shape, jax.dtypes.float0) for a in (roots.words, proof)
    )
    return (roots, proof), (_Operand(total, words_change), proof_change)


# The product of slopes and a tangent. JAX's own transpose of it would spread a failed row's NaN to
# every param that the row shares, so it is a primitive with a transpose of its own.
_push = Primitive("manyroots_push")


def _evaluate_push(slopes: Any, _failed: Any, tangent: Any) -> Any:
    return _implicit.push(jnp, slopes, tangent)


def _type_of_push(slopes: Any, _failed: Any, tangent: Any) -> Any:
    shape = np.broadcast_shapes(slopes.shape[:-1], (*tangent.shape[:-1], 1))
    return jax.core.ShapedArray(shape, slopes.dtype)


def _transpose_push(cotangent: Any, slopes: Any, failed: Any, tangent: Any) -> tuple[Any, ...]:
    cotangent = ad.instantiate_zeros(cotangent)
    if ad.is_undefined_primal(slopes):
        # Only in a derivative of a derivative, with the forward one inside.
        product = cotangent[..., None] * tangent[..., None, :]
        shared = tuple(k for k, length in enumerate(slopes.aval.shape) if length == 1)
        return product.sum(shared, keepdims=True), None, None
    return None, None, _implicit.pull(jnp, slopes, failed, cotangent, tangent.aval.shape)


def _batch_push(arrays: Sequence[Any], axes: Sequence[int | None]) -> tuple[Any, int]:
    """What is not mapped stays of length 1, and is thus known to be shared."""
    fronted = [
        array[None] if axis is None else jnp.moveaxis(array, axis, 0)
        for array, axis in zip(arrays, axes, strict=True)
    ]
    return _push.bind(*fronted), 0


_push.def_impl(_evaluate_push)
_push.def_abstract_eval(_type_of_push)
mlir.register_lowering(_push, mlir.lower_fun(_evaluate_push, multiple_results=False))
ad.defjvp(
    _push,
    lambda change, _slopes, failed, tangent: _push.bind(change, failed, tangent),
    None,
    lambda change, slopes, failed, _tangent: _push.bind(slopes, failed, change),
)
ad.primitive_transposes[_push] = _transpose_push
batching.primitive_batchers[_push] = _batch_push
