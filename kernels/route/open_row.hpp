#pragma once

#include <manyroots/status.hpp>

#include "kernels/rescue/stage_list.hpp"
#include "kernels/scalar.hpp"

// What is kept of a row between its later stages. It is plain data, so that a GPU can hand a row to
// the host at any point of its route.

namespace manyroots::kernels {

/// The parts of a route, in their order.
enum class Leg : unsigned char {
  refine_blurred,
  exclude,
  prove_resting_point,
  descend_on,
  begin_search,
  bracket,
  exclude_by_slope,
  descend_from_start,
  locate,
  descend_from_walk,
  restart,
  wander,
  hop,
  name_failure,
  finish,
};

/// What kind of point the proofs are working on.
enum class Claim : unsigned char {
  blurred,     // the first pass ended where rounding hides the root
  resting,     // it came to rest
  cut_short,   // the user's limit ended it, so the point may not move beyond the tolerance
  search_end,  // a search ended there
};

/// The vectors of an open row, each as long as the system has unknowns.
enum class Place : unsigned char {
  x,          // the answer so far: the point of least residual
  error,      // of a proved root
  end,        // of the last search
  candidate,  // for the last resort
  scales,     // what the candidate's zeros are small beside
};
inline constexpr int place_count = 5;

struct OpenRow {
  /// Counted from the first row of the piece.
  unsigned row = 0;
  int iterations = 0;
  double residual = 0;
  Status status = Status::stalled;
  Status first_status = Status::stalled;
  Proof proof = Proof::none;
  bool has_bad_param = false;
  bool is_isolated = true;
  bool is_on_bound = false;
  bool is_finished = false;

  /// The stage that the row waits for, and what that is given.
  LaterStage stage = LaterStage::exclude;
  Place point = Place::x;
  double setting = 0;

  /// Where the route goes on once the stage, and any proofs that it leads to, have failed.
  Leg leg = Leg::refine_blurred;
  Claim claim = Claim::blurred;
  Status end_status = Status::stalled;
  /// Of the leg's brackets, restarts or hops.
  unsigned char tries = 0;
  unsigned char refusals = 0;
  bool is_polished = false;
  bool is_screened = false;
  /// For one unknown: the best point on the way to no bracket.
  double best_of_walk = 0;
};

/// The inputs of a stage for one row.
struct StageRequest {
  /// Null for the row's own start.
  const double* start = nullptr;
  const double* point = nullptr;
  double iterations = 0;
  double setting = 0;
};

/// The state in which a stage left one row.
struct StageOutcome {
  const double* x;
  const double* anchor;
  /// Between the entries of those two.
  int stride;
  Status status;
  int iterations;
  double residual;
  /// Only the last resort proves anything else.
  Proof proof = Proof::unique;
  bool is_isolated = true;

  [[nodiscard]] MANYROOTS_INLINE bool succeeded() const { return status == Status::converged; }
};

/// What the options and the system decide of every row's route.
struct RouteRules {
  int n;
  int max_iterations;
  double rtol;
  double atol;
  bool guarded;
  bool stop_on_step;
  bool bounded;
  bool is_float;
  /// Whether the first pass could use all of max_iterations.
  bool first_pass_is_whole;
  /// How hard the search tries once the row's own start has failed, and whether climbing steps and
  /// hops follow the restarts.
  int restarts;
  bool explores;
  /// Whether rows take a FitRoute.
  bool fits = false;
};

/// The box around a root on a bound reaches beyond it, where F is not the user's concern, so the
/// user is told only `exists`. Until then this keeps the root apart from multiple ones.
inline constexpr auto unique_on_bound = static_cast<Proof>(-1);

/// Where answers go: element 0 of each array is the first row of the piece. Any but the first two
/// may be null, except that a CPU's first pass needs the first four.
struct RowResults {
  double* x;
  Status* status;
  int* iterations;
  double* residual;
  /// The proved error of each unknown of a converged row.
  double* error = nullptr;
  Proof* proof = nullptr;
  /// A later stage's memory, so many numbers a row. Only the CPU writes it.
  double* memory = nullptr;
  unsigned long memory_size = 0;

  [[nodiscard]] RowResults from(unsigned long row, unsigned long n) const {
    const auto after = [](auto* array, unsigned long count) {
      return array != nullptr ? array + count : nullptr;
    };
    return {x + row * n,          status + row,          after(iterations, row),
            after(residual, row), after(error, row * n), after(proof, row)};
  }

  MANYROOTS_INLINE void write(const OpenRow& open, const double* vectors, int n,
                              Proof proof_on_bound) const {
    const unsigned long first = static_cast<unsigned long>(open.row) * n;
    for (int i = 0; i < n; ++i) x[first + i] = vectors[i];
    for (int i = 0; error != nullptr && i < n; ++i) error[first + i] = vectors[n + i];
    status[open.row] = open.status;
    if (iterations != nullptr) iterations[open.row] = open.iterations;
    if (residual != nullptr) residual[open.row] = open.residual;
    if (proof != nullptr) proof[open.row] = open.is_on_bound ? proof_on_bound : open.proof;
  }
};

}  // namespace manyroots::kernels
