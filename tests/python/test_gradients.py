"""Roots inside JAX and PyTorch. Each test runs for both, and is skipped for one that is missing."""

from types import SimpleNamespace

import manyroots
import numpy as np
import pandas as pd
import pytest
from manyroots import InputError, System
from numpy.testing import assert_allclose, assert_array_equal

NAN = np.nan
SQUARE = System("param a, b = 0; var x = 1; x^2 = a + b")
COUPLED = System("""
param a = 1, w[1..2] = 1, c = 1i
var u[1..2] = 1
complex z = 1 + 1i
u[1]^3 + w[1]*u[2] = a + z.re
exp(u[2]) - w[2]*u[1] = 2
z^2 = c + a*u[1]/10
""")


def need(name):
    return pytest.importorskip(name, reason=f"scripts/test --all installs {name}")


@pytest.fixture
def jax():
    jax = need("jax")
    with jax.enable_x64(True):
        yield jax


@pytest.fixture
def torch():
    return need("torch")


@pytest.fixture(params=["jax", "torch"])
def lib(request):
    """The transformations have the same names in `jax` and `torch.func`."""
    library = request.getfixturevalue(request.param)
    is_jax = request.param == "jax"
    xp = library.numpy if is_jax else library
    return SimpleNamespace(
        xp=xp,
        func=library if is_jax else library.func,
        solve=getattr(manyroots, request.param).solve,
        array=lambda values: xp.asarray(np.array(values, np.result_type(np.array(values), 1.0))),
    )


def differences(function, point, step=1e-5):
    """Central, with the axes of the point last."""
    steps = step * np.eye(point.size).reshape(-1, *point.shape)
    slopes = [(function(point + h) - function(point - h)) / (2 * step) for h in steps]
    return np.stack(slopes, -1).reshape(*slopes[0].shape, *point.shape)


def coupled_params(p):
    """An axis of the batch for each of two params, and a complex one that all rows share."""
    return {"a": p[:2, None], "w": p[2:8].reshape(3, 2), "c": p[8] + 1j * p[9]}


POINT = np.random.default_rng(1).uniform(0.5, 1.5, 10)


@pytest.mark.parametrize("mode", ["jacrev", "jacfwd"])
def test_jacobians_agree_with_differences(lib, mode):
    def roots(p):
        return lib.solve(COUPLED, coupled_params(p))

    assert_allclose(roots(lib.array(POINT)), COUPLED.solve(coupled_params(POINT)).x, rtol=1e-12)
    expected = differences(lambda p: COUPLED.solve(coupled_params(p)).x, POINT)
    found = getattr(lib.func, mode)(roots)(lib.array(POINT))
    assert found.shape == (2, 3, 4, 10)
    assert_allclose(found, expected, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("outer", ["jacrev", "jacfwd"])
@pytest.mark.parametrize("inner", ["jacrev", "jacfwd"])
def test_second_derivatives(lib, outer, inner):
    # The roots are sqrt(a b) and a. Some slopes are exactly 0 here, but not their own slopes.
    system = System("param a, b; var x = 1, y; x^2 = y*b; y = a")
    derive = getattr(lib.func, outer), getattr(lib.func, inner)
    hessian = derive[0](derive[1](lambda p: lib.solve(system, {"a": p[0], "b": p[1]})))
    expected = [[[-3 / 32, 1 / 24], [1 / 24, -1 / 54]], [[0, 0], [0, 0]]]
    assert_allclose(hessian(lib.array([4, 9])), expected, atol=1e-12)
    flat = System("param a; var x; x = 1 + a^2")
    assert derive[0](derive[1](lambda a: lib.solve(flat, {"a": a})[0]))(lib.array(0)) == 2


@pytest.mark.parametrize("mapped", [False, True])
def test_a_failed_row_spoils_only_itself(lib, mapped):
    xp, a, b = lib.xp, lib.array([3, -5, 8, NAN]), lib.array(1)

    def roots(a, b):
        return lib.solve(SQUARE, {"a": a, "b": b})[..., 0]

    if mapped:
        roots = lib.func.vmap(roots, (0, None))
    assert_allclose(roots(a, b), [2, NAN, 3, NAN])
    for loss, own, shared in [
        (lambda x: x.sum(), [1 / 4, NAN, 1 / 6, NAN], 5 / 12),
        (xp.nansum, [1 / 4, 0, 1 / 6, 0], 5 / 12),
        # Here the failed rows' own cotangents are NaN.
        (lambda x: xp.nansum(x**2), [1, NAN, 1, NAN], 2),
        (lambda x: (xp.where(xp.isnan(x), 0, x) ** 2).sum(), [1, 0, 1, 0], 2),
    ]:
        by_a, by_b = lib.func.grad(lambda a, b, loss=loss: loss(roots(a, b)), (0, 1))(a, b)
        assert_allclose(by_a, own)
        assert_allclose(by_b, shared)


def test_each_rows_own_gradient(lib):
    def root(a):
        return lib.solve(SQUARE, {"a": a})[..., 0]

    a = lib.array([4, -1, 9])
    assert_allclose(lib.func.vmap(lib.func.grad(root))(a), [1 / 4, NAN, 1 / 6])
    for jacobian in (lib.func.jacrev, lib.func.jacfwd):
        assert_allclose(jacobian(root)(a), np.diag([1 / 4, NAN, 1 / 6]))
    masked = lib.func.hessian(lambda b: lib.xp.nansum(root(a + b)))
    assert_allclose(masked(lib.array(0)), -1 / 32 - 1 / 108)


def test_a_multiple_root_has_no_slope_and_is_never_left_out(lib):
    def roots(b):
        return lib.solve(SQUARE, {"a": [0, 4], "b": b})[:, 0]

    zero = lib.array(0)
    assert_allclose(roots(zero), [0, 2], atol=1e-12)
    assert np.isnan(float(lib.func.grad(lambda b: roots(b).sum())(zero)))
    assert lib.func.grad(lambda b: roots(b)[1])(zero) == 1 / 4


def test_one_params_missing_slope_spoils_no_other(lib):
    system = System("param a, b; var x; x = 3*a + sqrt(b)")
    found = lib.func.grad(lambda p: lib.solve(system, {"a": p[0], "b": p[1]})[0])(lib.array([1, 0]))
    assert_allclose(found, [3, NAN])


def test_slopes_of_any_size(lib):
    system = System("param a, s; var x = 1, y = 1; x^2 = a; y = s*x")
    scales = 10.0 ** np.arange(-200, 201, 25)
    slopes = lib.func.jacfwd(lambda a: lib.solve(system, {"a": a, "s": scales}))(lib.array(4))
    assert_allclose(slopes, np.stack([np.ones_like(scales), scales], -1) / 4, rtol=1e-10)


def test_a_start_picks_the_root_and_has_no_gradient(lib):
    def root(a, start):
        return lib.solve(SQUARE, {"a": a}, start).sum()

    by_a, by_start = lib.func.grad(root, (0, 1))(lib.array([4, 4]), lib.array([-1, 1]))
    assert_allclose(by_a, [-1 / 4, 1 / 4])
    assert_array_equal(by_start, [0, 0])
    mapped = lib.func.vmap(lambda x: lib.solve(SQUARE, {"a": [4, 9]}, {"x": x}))
    assert_allclose(mapped(lib.array([-1, 1]))[..., 0], [[-2, -3], [2, 3]])


def test_inputs_take_every_form_that_solve_does(lib):
    system = System("param w[1..2] = 1; var x; x = w[1] + 10*w[2]")
    assert lib.solve(system) == 11
    assert lib.func.grad(lambda w: lib.solve(system, {"w": w})[0])(lib.array(1)) == 11
    overridden = lib.func.grad(lambda w: lib.solve(system, {"w": w, "w[2]": 5})[0])
    assert_array_equal(overridden(lib.array([1, 1])), [1, 0])
    series = {"a": pd.Series([1, 4], ["p", "q"]), "b": pd.Series([5, 3], ["q", "p"])}
    assert_allclose(lib.solve(SQUARE, series), [[2], [3]])
    assert_allclose(lib.solve(SQUARE, {"a": lib.xp.asarray([4, 9])}), [[2], [3]])
    empty = lib.func.grad(lambda b: lib.solve(SQUARE, {"a": np.ones(0), "b": b}).sum())
    assert empty(lib.array(1)) == 0
    for params, options, cause in [
        ({"aa": lib.array(1)}, {}, "Did you mean 'a'"),
        ({"b": lib.array(1)}, {}, "'a' has no value"),
        ({"a": lib.array([1, 2]), "b": [1, 2, 3]}, {}, "broadcast"),
        ({"a": lib.array(1j)}, {}, "complex"),
        ({"a": lib.array(1)}, {"method": "nwton"}, "newton"),
    ]:
        with pytest.raises(InputError, match=cause):
            lib.solve(SQUARE, params, **options)


def single_precision_slope(lib):
    """In float32 the root 1 + 1e-10 is 1, where the slope would be 0/0."""
    system = System("param a, tiny; var x = 1.001 in [1, 2]; (x - 1)^2 = a*tiny")
    a = lib.xp.asarray(np.float32(1))
    slope = lib.func.grad(lambda a: lib.solve(system, {"a": a, "tiny": 1e-20}, rtol=1e-15)[0])(a)
    assert lib.solve(SQUARE, {"a": a}).dtype == slope.dtype == a.dtype
    return slope


def test_float32_is_solved_and_differentiated_in_double(lib):
    assert_allclose(single_precision_slope(lib), 0.5e-10, rtol=1e-5)


def test_jax_without_x64(jax):
    with jax.enable_x64(False):
        lib = SimpleNamespace(xp=jax.numpy, func=jax, solve=manyroots.jax.solve)
        assert_allclose(single_precision_slope(lib), 0.5e-10, rtol=1e-5)
        random = np.random.default_rng(1)
        values = random.normal(size=2000) * 10 ** random.uniform(-30, 38, 2000)
        ties = 1 + 2.0**-24 + np.array([0, 2.0**-52, -(2.0**-52), 2.0**-23])
        values = np.concatenate([values, ties, [0, 1e-100, -1e100, 3.4e38, 1.2e-38]])
        found = lib.solve(System("param a; var x; x = a"), {"a": values})
        with np.errstate(over="ignore"):
            assert_array_equal(found[:, 0], values.astype(np.float32))


def test_jit_and_loops_of_jax(jax):
    @jax.jit
    def loss(p):
        return manyroots.jax.solve(COUPLED, coupled_params(p)).sum()

    expected = differences(lambda p: COUPLED.solve(coupled_params(p)).x.sum(), POINT)
    assert_allclose(jax.grad(loss)(POINT), expected, rtol=1e-6)
    assert_allclose(
        jax.jit(jax.vmap(jax.grad(loss)))(np.stack([POINT] * 2))[1], expected, rtol=1e-6
    )

    def fourth_root(a):
        step = jax.checkpoint(lambda a, _: (manyroots.jax.solve(SQUARE, {"a": [a]})[0, 0], None))
        return jax.lax.scan(step, a, length=2)[0]

    assert_allclose(jax.jit(jax.value_and_grad(fourth_root))(16.0), [2, 1 / 32])


def test_autograd_of_pytorch(torch):
    def roots(p):
        return manyroots.torch.solve(COUPLED, coupled_params(p))

    point = torch.tensor(POINT, requires_grad=True)
    assert torch.autograd.gradcheck(roots, point, check_forward_ad=True, fast_mode=True)
    assert torch.autograd.gradgradcheck(roots, point, fast_mode=True)
    compiled = torch.compile(lambda p: 2 * roots(p), backend="aot_eager")
    (slopes,) = torch.autograd.grad(compiled(point).sum(), point)
    expected = differences(lambda p: 2 * COUPLED.solve(coupled_params(p)).x.sum(), POINT)
    assert_allclose(slopes, expected, rtol=1e-6)


def test_on_a_gpu_with_jax(jax):
    if jax.default_backend() != "gpu":
        pytest.skip("it needs a GPU")
    a = jax.numpy.array([4.0, -1, 9])
    slope = jax.jit(jax.grad(lambda a: manyroots.jax.solve(SQUARE, {"a": a}).sum()))(a)
    assert slope.devices() == a.devices()
    assert_allclose(slope, [1 / 4, NAN, 1 / 6])


def test_on_a_gpu_with_pytorch(torch):
    if not torch.cuda.is_available():
        pytest.skip("it needs a GPU")
    a = torch.tensor([4.0, -1, 9], device="cuda", requires_grad=True)
    x = manyroots.torch.solve(SQUARE, {"a": a, "b": 0})
    x.sum().backward()
    assert x.is_cuda
    assert_allclose(a.grad.cpu(), [1 / 4, NAN, 1 / 6], rtol=1e-6)
