#include "host/analysis/stability.hpp"

#include <Eigen/Eigenvalues>

#include "host/backends/tape_equations.hpp"

namespace manyroots::analysis {

void Stability::load(const Batch& batch, std::size_t row) {
  backends::load_params(evaluator_, batch, row);
}

bool Stability::is_stable(const double* x) {
  const model::Model& model = evaluator_.model();
  evaluator_.visit_with_jacobian(x);
  if (model.size() == 1) return !model.jacobian.empty() && evaluator_[model.derivative(0)] < 0;
  Eigen::MatrixXd jacobian = Eigen::MatrixXd::Zero(model.size(), model.size());
  for (std::size_t k = 0; k < model.jacobian.size(); ++k)
    jacobian(model.jacobian[k].row, model.jacobian[k].column) = evaluator_[model.derivative(k)];
  if (!jacobian.allFinite()) return false;
  // The diagonal of the real Schur form has each real eigenvalue, and its blocks the complex pairs.
  const Eigen::RealSchur<Eigen::MatrixXd> schur(jacobian, false);
  if (schur.info() != Eigen::Success) return false;
  const Eigen::MatrixXd& t = schur.matrixT();
  const double rounding = 1e-15 * model.size() * jacobian.norm();
  for (Eigen::Index i = 0; i < t.rows(); ++i) {
    const bool is_pair = i + 1 < t.rows() && t(i + 1, i) != 0;
    const double real_part = is_pair ? (t(i, i) + t(i + 1, i + 1)) / 2 : t(i, i);
    if (!(real_part < -rounding)) return false;
    if (is_pair) ++i;
  }
  return true;
}

}  // namespace manyroots::analysis
