"""Systems from SymPy. The expected values are SymPy's own, to 30 digits."""

import pickle

import numpy as np
import pytest
import sympy as sp
from manyroots import InputError, System
from numpy.testing import assert_allclose
from sympy.codegen import cfunctions

x, y, a, b, s = sp.symbols("x y a b s")
k = sp.Symbol("k", integer=True)


def test_equations_and_expressions_with_params():
    system = System.from_sympy([sp.Eq(x**2 + y**2, b**2), y - a * x], [y, x], {b: 5})
    assert (system.unknowns, system.params) == (("y", "x"), ("a", "b"))
    result = pickle.loads(pickle.dumps(system)).solve({a: [3 / 4, 4 / 3]}, {x: 3, "y": 3})
    assert_allclose([result[x], result["y"]], [[4, 3], [3, 4]])
    assert_allclose(System.from_sympy(x**2 - a, x).roots({x: (0, 9)}, params={a: 4})[x], [2])


ONE_ARGUMENT = """sin cos tan cot sec csc asin acos atan acot sinh cosh tanh coth sech csch asinh
    atanh asech acsch exp log sqrt cbrt Abs sign sinc Heaviside erf erfc erfinv erfcinv gamma
    loggamma factorial re im arg conjugate"""
EXPRESSIONS = [
    *(getattr(sp, name)(a) for name in ONE_ARGUMENT.split()),
    *(getattr(sp, name)(b) for name in ("acosh", "acoth", "asec", "acsc", "floor", "ceiling")),
    *(getattr(cfunctions, name)(a) for name in ("expm1", "log1p", "log2", "log10", "exp2", "Cbrt")),
    *(f(b, a) for f in (sp.besselj, sp.bessely, sp.besseli, sp.besselk, sp.beta, sp.binomial)),
    *(f(b, a) for f in (sp.lowergamma, sp.uppergamma, sp.atan2, sp.erf2, cfunctions.hypot)),
    sp.betainc(b, 2, 0.1, a),
    sp.betainc_regularized(b, 2, 0, a),
    sp.jn(2, b),
    sp.yn(1, b),
    sp.frac(-b),
    sp.Mod(-b, a),
    sp.Min(a, b, 1) + sp.Max(a, -b),
    sp.log(b, a, evaluate=False),
    -(a**-2) / b ** sp.Rational(2, 3) + (-a) ** 3 - 2**-b + (a**b) ** a + a**b**a,
    sp.pi * sp.E + sp.GoldenRatio / sp.EulerGamma - sp.Float("1e-3") + sp.Integer(10) ** 30 * a**60,
    sp.Piecewise((1, (a > 1) & (b > 1)), (2, ~((a < 0) | sp.Eq(b, 1))), (3, True)),
    sp.Piecewise((1, sp.Xor(a > 0, b > 0)), (2, sp.Ne(a, b))),
    sp.Sum(a**k / sp.factorial(k), (k, 0, 5)) * sp.Product(b + k, (k, 1, 3)),
    sp.Derivative(sp.sin(a * b), a, b),
    sp.Integral(sp.exp(-b * s**2), (s, 0, a)) + sp.Integral(sp.cos(a), (a, a, b)),
]


@pytest.mark.parametrize("expression", EXPRESSIONS, ids=lambda e: str(e)[:30])
def test_each_function_has_sympys_value(expression):
    try:
        system = System.from_sympy(x - expression, x)
    except InputError as error:
        if "<sympy>" in str(error):
            pytest.skip(str(error).splitlines()[0])
        raise
    values = {a: sp.Rational(3, 8), b: sp.Rational(5, 2)}
    result = system.solve({p: float(v) for p, v in values.items() if p.name in system.params})
    assert result.converged
    # SymPy evaluates these two only in other forms.
    plain = expression.replace(cfunctions.Cbrt, sp.cbrt).replace(
        sp.erf2, lambda *e: sp.erf2(*e).rewrite(sp.erf)
    )
    assert_allclose(result[x], float(plain.doit().subs(values).evalf(30)), rtol=1e-10)


def test_numbers_keep_their_digits():
    third, long = sp.Rational(1, 3), sp.Float("0." + "123456789" * 5, 50)
    system = System.from_sympy([x - third, y - long, s - 0.1], [x, y, s])
    found = [str(value) for value in system.trace(digits=50).iterates[-1].x]
    assert found[0].startswith("0." + "3" * 45) and found[1].startswith("0." + "123456789" * 4)
    assert abs(sp.Rational(found[2]) - sp.Rational(1, 10)) < 1e-48


def test_where_no_piece_holds_there_is_no_root():
    system = System.from_sympy(x - sp.Piecewise((0, a > 0)), x)
    assert list(system.solve({a: [1, -1]}).converged) == [True, False]


def test_any_name_stays_a_name():
    names = [r"\omega_{0}", "v'", "in", "pi", "2nd", "θ", "_1", "E", "exp", "p; x = 7 # $"]
    symbols = [sp.Symbol(name) for name in names]
    system = System.from_sympy(x - sp.pi - sum(2**n * p for n, p in enumerate(symbols)), x)
    assert {"omega_0", "v_prime", "in_", "pi_", "θ"} < set(system.params)
    assert_allclose(system.solve(dict.fromkeys(symbols, 1))[x], np.pi + 1023)


def test_matrices_indexed_symbols_and_functions_of_time():
    matrix, vector, w = sp.MatrixSymbol("M", 2, 2), sp.MatrixSymbol("v", 2, 1), sp.IndexedBase("w")
    system = System.from_sympy(sp.Eq(matrix * vector, sp.Matrix([w[10], w[9]])), vector)
    assert_allclose(system.solve({matrix: [1, 2, 3, 4], w: [11, 5]})[vector], [1, 2])
    q, load = (sp.Function(name)(s) for name in ("q", "load"))
    assert System.from_sympy(2 * q - load, q).solve({load: 6})[q] == 3


def test_roots_obey_the_assumptions():
    negative, real = sp.Symbol("n", negative=True), sp.Symbol("r", real=True)
    assert_allclose(System.from_sympy(negative**2 - 4, negative).solve().x, [-2])
    assert_allclose(System.from_sympy(x**2 - 2 * sp.I, x).solve()[x], 1 + 1j)
    assert_allclose(
        System.from_sympy(real + sp.I * y - (1 + sp.I) ** 2, [real, y]).solve().x, [0, 2]
    )


def test_shared_parts_are_written_once():
    # As a tree, this has 2^40 leaves.
    term, value = a, 0.5
    for _ in range(40):
        term = sp.Add(sp.sin(term, evaluate=False), term, evaluate=False)
        value += np.sin(value)
    system = System.from_sympy(sp.Add(-x, term, evaluate=False), x)
    assert len(system.equations) < 10_000
    assert_allclose(system.solve({a: 0.5})[x], value)


@pytest.mark.parametrize(
    ("equations", "unknowns", "cause"),
    [
        (x**2 == 2, x, "write Eq"),
        (x > 2, x, "inequality"),
        (x - sp.LambertW(a), x, "no LambertW.*w\\*exp"),
        (sp.Function("f")(x), x, "has no formula"),
        (x - sp.Symbol("x", positive=True), x, "two different symbols"),
        (x - sp.Sum(k, (k, 1, a)), x, "whole numbers"),
        (x - sp.zoo, x, "no number"),
        (x - 1, x + 1, "no symbol"),
        (x - 1, [x, x], "two unknowns"),
        (x - 1, [], "no unknowns"),
        (x - y, [x, y], "1 equation but 2 unknowns"),
    ],
)
def test_errors_name_the_cause(equations, unknowns, cause):
    with pytest.raises(InputError, match=cause):
        System.from_sympy(equations, unknowns)
