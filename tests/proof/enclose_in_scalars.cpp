#include "tests/proof/enclose.hpp"

namespace manyroots::test {
namespace {

template <class Real>
Claim<double> enclose_row(Form form, const Formula& formula, const Operands<double>& row) {
  const auto operands = std::bit_cast<OperandFields<Real>>(converted<Operands, Real>(row));
  return converted<Claim, double>(std::bit_cast<Claim<Real>>(enclose(form, formula, operands)));
}

}  // namespace

Claims enclose_in_scalars(Arithmetic arithmetic, const Formula& formula, const OperandRows& rows) {
  Claims claims;
  for (const Operands<double>& row : rows) {
    claims.push_back(arithmetic.is_float ? enclose_row<float>(arithmetic.form, formula, row)
                                         : enclose_row<double>(arithmetic.form, formula, row));
  }
  return claims;
}

}  // namespace manyroots::test
