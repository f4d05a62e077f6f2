#pragma once

#include <optional>

#include "host/backends/job.hpp"
#include "host/proof/big_newton.hpp"
#include "host/proof/certificate.hpp"
#include "host/proof/singular_root_tests.hpp"
#include "kernels/driver/lane_engine.hpp"

namespace manyroots::proof {

/// Decides a point that double-double could not, in BigFloat: a multiple root, a kink, the edge of
/// the domain, or a simple root whose equations need more digits or range.
class LastResort {
 public:
  explicit LastResort(const backends::Job& job);
  LastResort(const LastResort&) = delete;
  LastResort& operator=(const LastResort&) = delete;

  /// `pause()` is called between iterations, if it is given.
  std::optional<Certificate> prove(const Batch& batch, std::size_t row, const Candidate& candidate,
                                   const std::function<void()>* pause);

 private:
  using Enclosures = backends::TapeEnclosures<BigFloat>;
  using Equations = backends::TapeEquations<BigFloat, model::Evaluator<BigFloat>, Enclosures>;

  bool round_to_double(const BigPoint& x);
  Proof prove_simple(const BigPoint& x);
  bool is_unique();
  Proof prove_singular(const BigPoint& x);
  bool is_unique_at_kink(const BigPoint& x);
  bool is_backward_root(const BigPoint& x);
  bool is_isolated(const BigPoint& x);
  bool lies_on_continuum(const BigPoint& x);

  /// Where an iteration ends that starts a little away from a root.
  enum class Return { outside_domain, to_the_root, to_another_root, elsewhere };
  Return displace(const BigPoint& x, const BigPoint& offsets);
  Certificate certify(Proof kind);
  [[nodiscard]] BigFloat size_of(const BigPoint& x, int i) const;

  int n_;
  BigSystem system_;
  BigNewton newton_;
  SingularRootTests tests_;
  Enclosures enclosures_;
  kernels::LaneEngine<BigAlgebra, Equations> engine_;
  kernels::State<BigAlgebra::Vector, BigFloat> state_;
  BigPoint scales_;
  BigPoint last_step_;
  /// The doubles that would be reported, and their error.
  BigPoint answer_;
  BigPoint error_;
};

}  // namespace manyroots::proof
