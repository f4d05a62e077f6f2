// The tests of enclosures, on the PTX that nvcc makes of the rules.

#if defined(MANYROOTS_ENCLOSURES_PTX)

#include "tests/proof/enclose.hpp"
#include "tests/proof/enclose_on_device.hpp"
#include "tests/proof/enclosure_test.hpp"
#include "tests/ptx/ptx.hpp"
#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

template <class T>
std::span<char> bytes_of(std::vector<T>& values) {
  return {reinterpret_cast<char*>(values.data()), values.size() * sizeof(T)};
}

template <class Real>
Claims run_as_ptx(const std::string& name, Formula formula, const OperandRows& rows) {
  static ptx::Module module(read_file(MANYROOTS_ENCLOSURES_PTX));
  std::vector<Operands<Real>> operands;
  for (const Operands<double>& row : rows) operands.push_back(converted<Operands, Real>(row));
  std::vector<Claim<Real>> claims(rows.size());
  std::vector<char> room(rows.size() * formula.nodes.size() * device_node_bytes);
  DeviceTrial<Real> trial{formula.view(), static_cast<unsigned>(rows.size()), operands.data(),
                          claims.data(), room.data()};
  void* const argument = &trial;
  ptx::Kernel& kernel = module.kernel(name);
  kernel.run({.grid = {trial.rows / 32 + 1, 1, 1},
              .block = {32, 1, 1},
              .arguments = kernel.pack(&argument),
              .memory = {bytes_of(formula.nodes), bytes_of(operands), bytes_of(claims), room}});
  Claims widened;
  for (const Claim<Real>& claim : claims) widened.push_back(converted<Claim, double>(claim));
  return widened;
}

Claims enclose_as_ptx(Arithmetic arithmetic, const Formula& formula, const OperandRows& rows) {
  if (arithmetic.form == Form::wide_ball) return run_as_ptx<double>("ball_wide", formula, rows);
  const std::string form = arithmetic.form == Form::ball ? "ball" : "interval";
  return arithmetic.is_float ? run_as_ptx<float>(form + "_float", formula, rows)
                             : run_as_ptx<double>(form + "_double", formula, rows);
}

INSTANTIATE_TEST_SUITE_P(Device, Enclosures, in_every_arithmetic({{"ptx", enclose_as_ptx}}),
                         Enclosures::name);

}  // namespace
}  // namespace manyroots::test

#endif
