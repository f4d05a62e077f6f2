#include "host/backends/method_cost.hpp"

#include <cstdlib>

#include "kernels/driver/driver.hpp"
#include "kernels/methods/all.hpp"

namespace manyroots::backends {
namespace {

struct CountingEngine {
  struct Vector {};
  struct Matrix {};
  struct Factors {};

  MethodCounts counts;

  static int scalings(kernels::Ratio a, kernels::Ratio b) {
    return (std::abs(a.numerator) != a.denominator ? 1 : 0) +
           (std::abs(b.numerator) != b.denominator ? 1 : 0);
  }
  template <class Result>
  static Result count(int& counter) {
    ++counter;
    return {};
  }

  Vector vector() { return count<Vector>(counts.blank_vectors); }
  kernels::Enclosure<Vector> enclose_residual(Vector x) { return {residual(x), vector()}; }
  Vector jacobian_spread(Vector /*x*/, Vector radius, Matrix m) { return multiply(m, radius); }
  Vector multiply_magnitudes(Factors /*lu*/, Vector v) { return multiply({}, v); }
  Vector bound_inverse(Factors lu, Vector w, Vector /*limit*/) { return solve(lu, w); }
  template <class Task, class... Operands>
  void each(const Operands&... /*operands*/) {}

  Vector residual(Vector /*x*/) { return count<Vector>(counts.residuals); }
  Matrix jacobian(Vector /*x*/) { return count<Matrix>(counts.jacobians); }
  Factors factor(Matrix /*m*/) { return count<Factors>(counts.factorizations); }
  Vector solve(Factors /*lu*/, Vector /*r*/) { return count<Vector>(counts.solves); }
  Vector multiply(Matrix /*m*/, Vector /*v*/) { return count<Vector>(counts.multiplications); }
  Vector combine(kernels::Ratio a, Vector /*p*/, kernels::Ratio b, Vector /*q*/) {
    counts.vector_scalings += scalings(a, b);
    return count<Vector>(counts.vector_sums);
  }
  Matrix combine(kernels::Ratio a, Matrix /*p*/, kernels::Ratio b, Matrix /*q*/) {
    counts.matrix_scalings += scalings(a, b);
    return count<Matrix>(counts.matrix_sums);
  }
};

double tape_work(const model::Model& model, model::NodeId begin, std::size_t end) {
  double work = 0;
  for (std::size_t id = begin; id < end; ++id) {
    const model::Op op = model.nodes[id].op;
    work += op == model::Op::special  ? 2000
            : is_library_call(op)     ? 25
            : op == model::Op::divide ? 8
                                      : 1;
  }
  return work;
}

}  // namespace

bool is_library_call(model::Op op) {
  return (op > model::Op::sign && op < model::Op::add) ||
         (op >= model::Op::pow && op <= model::Op::mod);
}

MethodCounts count_method(int method) {
  return kernels::with_method(method, []<class Method>(Method) {
    CountingEngine engine{{.order = Method::order}};
    Method::step(engine, kernels::linearize(engine, CountingEngine::Vector{}));
    return engine.counts;
  });
}

MethodCounts count_proof() {
  CountingEngine engine;
  kernels::State<CountingEngine::Vector, double> state{};
  kernels::prove(engine, state);
  return engine.counts;
}

double residual_work(const model::Model& model) {
  return tape_work(model, model.terms_begin, model.jacobian_begin);
}

double stage_work(const model::Model& model, const MethodCounts& counts,
                  const model::MatrixShape& band) {
  const double n = band.n;
  double factorization = 5 * n;
  if (band.sparse != nullptr) factorization = band.sparse->order().work();
  for (int k = 0; band.sparse == nullptr && k < band.n; ++k)
    factorization += (band.end_row(k) - k - 1.0) * (band.filled().end_column(k) - k + 4);
  const double driver = 16 * n + 25;
  return counts.residuals * tape_work(model, model.residual_begin, model.jacobian_begin) +
         counts.jacobians * tape_work(model, model.jacobian_begin, model.nodes.size()) +
         counts.factorizations * factorization + counts.solves * (band.factor_entries() + 2 * n) +
         (counts.multiplications + counts.matrix_sums) * band.entries() + counts.vector_sums * n +
         driver;
}

}  // namespace manyroots::backends
