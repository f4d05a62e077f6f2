"""Writes SymPy's expressions in the language of equations."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from ._core import InputError

_SAME_NAME = """sin cos tan cot sec csc asin acos atan atan2 sinh cosh tanh asinh acosh atanh exp
    expm1 log log1p log2 log10 hypot sign floor erf erfc erfinv gamma besselj bessely besseli
    besselk re im arg"""
_RENAMED = {
    "Abs": "abs",
    "Min": "min",
    "Max": "max",
    "Mod": "mod",
    "Sqrt": "sqrt",
    "Cbrt": "cbrt",
    "ceiling": "ceil",
    "conjugate": "conj",
    "loggamma": "lgamma",
} | {name: name for name in _SAME_NAME.split()}

# Functions that the language lacks, by those that it has.
_FORMULAS = {
    "acot": "if({0} == 0, pi/2, atan(1/{0}))",
    "asec": "acos(1/{0})",
    "acsc": "asin(1/{0})",
    "coth": "1/tanh({0})",
    "sech": "1/cosh({0})",
    "csch": "1/sinh({0})",
    "acoth": "atanh(1/{0})",
    "asech": "acosh(1/{0})",
    "acsch": "asinh(1/{0})",
    "sinc": "if({0} == 0, 1, sin({0})/{0})",
    "exp2": "2^{0}",
    "fma": "{0}*{1} + {2}",
    "frac": "{0} - floor({0})",
    "Heaviside": "if({0} > 0, 1, if({0} < 0, 0, {1}))",
    "erf2": "erf({1}) - erf({0})",
    "erfcinv": "-norminv({0}/2)/sqrt(2)",
    "factorial": "gamma({0} + 1)",
    "binomial": "gamma({0} + 1)/(gamma({1} + 1)*gamma({0} - {1} + 1))",
    "beta": "gamma({0})*gamma({1})/gamma({0} + {1})",
    "lowergamma": "gamma({0})*gammainc({0}, {1})",
    "uppergamma": "gamma({0})*(1 - gammainc({0}, {1}))",
    "betainc_regularized": "betainc({0}, {1}, {3}) - betainc({0}, {1}, {2})",
    "betainc": "gamma({0})*gamma({1})/gamma({0} + {1})"
    "*(betainc({0}, {1}, {3}) - betainc({0}, {1}, {2}))",
    "jn": "sqrt(pi/(2*{1}))*besselj({0} + 1/2, {1})",
    "yn": "sqrt(pi/(2*{1}))*bessely({0} + 1/2, {1})",
    "UnevaluatedExpr": "{0}",
}
_CONSTANTS = {
    sympy.pi: "pi",
    sympy.E: "exp(1)",
    sympy.I: "1i",
    sympy.oo: "inf",
    -sympy.oo: "(-inf)",
    sympy.GoldenRatio: "((1 + sqrt(5))/2)",
}
_RESERVED = {"const", "param", "var", "complex", "let", "for", "in", "pi", "inf"}
# What the language takes in a name: ASCII, accented and Greek letters, subscripts and ideographs.
_NOT_IN_NAMES = re.compile(
    "[^0-9A-Za-z_\xb5\xc0-\xd6\xd8-\xf6\xf8-\u1fff\u2080-\u209f\u2100-\u214f\u3040-\ud7af]+"
)
#: A longer part gets a name, so that the text grows with the count of distinct parts alone.
_LONGEST_PART = 200


def _plain(name: str) -> str:
    """`\\omega_{0}` is omega_0. Nothing in a symbol's name is ever read as an equation."""
    plain = _NOT_IN_NAMES.sub("", re.sub("['′]", "_prime", name))
    if not plain or plain[0].isdigit():
        plain = "_" + plain
    return plain + "_" if plain in _RESERVED else plain


def _cell_of(symbol: Any) -> tuple[str, tuple[int, ...]]:
    """The name, and the subscripts if it is an array's cell."""
    if isinstance(symbol, sympy.Indexed | MatrixElement):
        base, *subscripts = symbol.args
        if not all(subscript.is_Integer for subscript in subscripts):
            raise InputError(f"the subscripts of {symbol} must be whole numbers")
        return _cell_of(base)[0], tuple(map(int, subscripts))
    if isinstance(symbol, sympy.Symbol | sympy.IndexedBase | sympy.MatrixSymbol | AppliedUndef):
        return _plain(symbol.name), ()
    raise InputError(f"{symbol} is no symbol, so it cannot name an unknown or a param")


def spell(symbol: Any) -> str:
    """The name that a symbol has in the equations."""
    name, subscripts = _cell_of(symbol)
    return f"{name}[{','.join(map(str, subscripts))}]" if subscripts else name


def _flat(items: Any) -> list[Any]:
    """One item, or those of any nesting of lists and matrices."""
    if isinstance(items, sympy.MatrixExpr):
        items = items.as_explicit()
    if isinstance(items, sympy.Equality) and items.lhs.is_Matrix:
        return _flat(items.lhs - items.rhs)
    if isinstance(items, sympy.MatrixBase | sympy.NDimArray):
        return _flat(items.tolist())
    if isinstance(items, set | frozenset):
        return _flat(sorted(items, key=sympy.default_sort_key))
    if isinstance(items, str):
        raise TypeError(f"{items!r} is text; give SymPy's objects, or pass the text to System()")
    if isinstance(items, Iterable) and not isinstance(items, sympy.Expr):
        return [leaf for item in items for leaf in _flat(item)]
    return [items]


class _Writer:
    """Each text that it returns is a name, a call or in brackets, so it can stand anywhere."""

    def __init__(self, unknowns: list[Any]) -> None:
        self.symbols: dict[str, Any] = {}
        self.parts: list[str] = []
        self.is_complex = False
        self._unknowns = set(unknowns)
        self._texts: dict[Any, str] = {}
        self._integrals = 0
        for unknown, count in Counter(unknowns).items():
            if count > 1:
                raise InputError(f"there are two unknowns named {spell(unknown)!r}")
            self._symbol(unknown)

    def equation(self, equation: Any) -> str:
        if isinstance(equation, sympy.Equality):
            return f"{self.text(equation.lhs)} = {self.text(equation.rhs)}"
        if isinstance(equation, bool | sympy.logic.boolalg.BooleanAtom):
            raise InputError(f"an equation is just {equation}; write Eq(left, right), not ==")
        if isinstance(equation, sympy.core.relational.Relational):
            raise InputError(f"{equation} is an inequality, not an equation")
        return f"{self.text(sympy.sympify(equation, strict=True))} = 0"

    def text(self, expression: Any) -> str:
        if expression not in self._texts:
            self._texts[expression] = self._short(self._write(expression))
        return self._texts[expression]

    def _short(self, text: str) -> str:
        # A part of an integrand may hold the variable of integration.
        if len(text) <= _LONGEST_PART or self._integrals > 0:
            return text
        self.parts.append(text)
        return f"${len(self.parts)}"

    def _write(self, e: Any) -> str:
        kind = type(e).__name__
        if isinstance(e, sympy.Symbol | sympy.Indexed | MatrixElement | AppliedUndef):
            return self._symbol(e)
        if e.is_Atom:
            return self._number(e)
        if e.is_Add:
            return f"({' + '.join(map(self.text, e.args))})"
        if e.is_Mul or (e.is_Pow and e.exp.is_Rational and e.exp < 0):
            return self._product(sympy.Mul.make_args(e))
        if e.is_Pow:
            return self._power(e.base, e.exp)
        if isinstance(e, sympy.Piecewise):
            # Where no piece holds, the value is undefined.
            text = "sqrt(-1)"
            for value, condition in reversed(e.args):
                text = self._choice(condition, self.text(value), text)
            return text
        if isinstance(e, sympy.Sum | sympy.Product):
            return self._terms(e)
        if isinstance(e, sympy.Integral):
            return self._integral(e)
        if isinstance(e, sympy.Derivative | sympy.Subs) and (done := e.doit(deep=False)) != e:
            return self.text(done)
        if kind == "log" and len(e.args) == 2:
            return f"(log({self.text(e.args[0])})/log({self.text(e.args[1])}))"
        if kind in _RENAMED and type(e).__module__.startswith("sympy."):
            return f"{_RENAMED[kind]}({', '.join(map(self.text, e.args))})"
        if kind in _FORMULAS and type(e).__module__.startswith("sympy."):
            return f"({_FORMULAS[kind].format(*map(self.text, e.args))})"
        advice = "; make it an unknown w, with w*exp(w) = its argument" * (kind == "LambertW")
        raise InputError(f"the language of equations has no {kind}, as in {e}{advice}")

    def _number(self, number: Any) -> str:
        if number in _CONSTANTS:
            self.is_complex |= number is sympy.I
            return _CONSTANTS[number]
        if number.is_Float:
            # A double's shortest digits are the ones that were typed.
            text = repr(float(number)) if number == sympy.Float(float(number)) else str(number)
        elif number.is_Rational:
            text = str(number)
        elif number.is_NumberSymbol:
            text = str(number.evalf(120))
        else:
            raise InputError(f"the equations hold {number}, which is no number")
        return text if text.isdigit() else f"({text})"

    def _symbol(self, symbol: Any) -> str:
        is_free = isinstance(symbol, AppliedUndef) and symbol not in self._unknowns
        if is_free and symbol.has(*self._unknowns):
            raise InputError(f"{symbol} depends on an unknown, but has no formula; substitute one")
        name = spell(symbol)
        if (other := self.symbols.setdefault(name, symbol)) != symbol:
            raise InputError(
                f"two different symbols would be named {name!r}: {sympy.srepr(other)} and "
                f"{sympy.srepr(symbol)}"
            )
        if isinstance(symbol, MatrixElement):
            # Even the cells that no equation uses, so that the whole matrix can be given.
            self.symbols |= {spell(cell): cell for cell in _flat(symbol.parent)}
        return name

    def _product(self, factors: Iterable[Any]) -> str:
        above, below = [], []
        for factor in factors:
            if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                below.append(self._power(factor.base, -factor.exp))
            else:
                above.append(self.text(factor))
        return f"({'/'.join(['*'.join(above) or '1', *below])})"

    def _power(self, base: Any, exponent: Any) -> str:
        if exponent is sympy.S.One:
            return self.text(base)
        if exponent is sympy.S.Half:
            return f"sqrt({self.text(base)})"
        return f"({self.text(base)}^{self.text(exponent)})"

    def _choice(self, condition: Any, then: str, otherwise: str) -> str:
        if condition in (sympy.true, sympy.false):
            return then if condition else otherwise
        if isinstance(condition, sympy.core.relational.Relational):
            left, right = self.text(condition.lhs), self.text(condition.rhs)
            return self._short(f"if({left} {condition.rel_op} {right}, {then}, {otherwise})")
        if isinstance(condition, sympy.Not):
            return self._choice(condition.args[0], otherwise, then)
        if isinstance(condition, sympy.And):
            for part in condition.args:
                then = self._choice(part, then, otherwise)
            return then
        if isinstance(condition, sympy.Or):
            for part in condition.args:
                otherwise = self._choice(part, then, otherwise)
            return otherwise
        if isinstance(condition, sympy.logic.boolalg.BooleanFunction):
            return self._choice(condition.to_nnf(simplify=False), then, otherwise)
        raise InputError(f"the condition {condition} is no comparison")

    def _terms(self, e: Any) -> str:
        """Written out, since that names each cell that the sum or the product uses."""
        *inner, (index, first, last) = e.limits
        if not (first.is_Integer and last.is_Integer and last >= first - 1):
            raise InputError(f"the limits of {e} must be whole numbers in order; substitute them")
        term = e.func(e.function, *inner) if inner else e.function
        texts = [self.text(term.subs(index, k)) for k in range(first, last + 1)]
        sign, empty = (" + ", "0") if isinstance(e, sympy.Sum) else ("*", "1")
        return f"({sign.join(texts) or empty})"

    def _integral(self, e: Any) -> str:
        *inner, limits = e.limits
        if len(limits) != 3:
            raise InputError(f"{e} needs both its limits")
        low, high = self.text(limits[1]), self.text(limits[2])
        variable = sympy.Dummy()
        self._integrals += 1
        name = self._texts[variable] = f"$s{self._integrals}"
        integrand = e.func(e.function, *inner) if inner else e.function
        body = self.text(integrand.subs(limits[0], variable))
        self._integrals -= 1
        return f"integral({name} in {low}..{high}, {body})"


def _declaration(unknown: Any, may_be_complex: bool) -> str:
    """SymPy has simplified by what is assumed of a symbol, so a root must obey it."""
    name = spell(unknown)
    if unknown.is_extended_nonnegative:
        return f"var {name} = 1 in [0, inf]"
    if unknown.is_extended_nonpositive:
        return f"var {name} = -1 in [-inf, 0]"
    return f"complex {name}" if may_be_complex and not unknown.is_extended_real else f"var {name}"


def translate(equations: Any, unknowns: Any) -> str:
    unknowns = _flat(unknowns)
    if not unknowns:
        raise InputError("there are no unknowns; name the symbols to solve for")
    writer = _Writer(unknowns)
    sides = [writer.equation(equation) for equation in _flat(equations)]
    params = sorted(set(writer.symbols.values()) - set(unknowns), key=_cell_of)
    # With more unknowns than equations, each complex equation is two for real unknowns.
    may_be_complex = writer.is_complex and len(sides) == len(unknowns)
    lines = [f"param {spell(param)}" for param in params]
    lines += [_declaration(unknown, may_be_complex) for unknown in unknowns]
    lines += [f"let ${k} = {part}" for k, part in enumerate(writer.parts, 1)]
    # Our own names begin with $ until it is known which prefix no symbol has.
    prefix = "_"
    while any(name.startswith(prefix) for name in writer.symbols):
        prefix += "_"
    return "\n".join(lines + sides).replace("$", prefix) + "\n"
