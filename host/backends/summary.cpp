#include <manyroots/batch.hpp>
#include <numeric>

namespace manyroots {

std::uint64_t Summary::rows() const {
  return std::accumulate(rows_by_status.begin(), rows_by_status.end(), std::uint64_t{0});
}

Summary& Summary::operator+=(const Summary& other) {
  for (int i = 0; i < status_count; ++i) rows_by_status[i] += other.rows_by_status[i];
  iterations += other.iterations;
  no_root += other.no_root;
  not_isolated += other.not_isolated;
  near_misses += other.near_misses;
  missing_samples += other.missing_samples;
  rows_missing_samples += other.rows_missing_samples;
  undetermined |= other.undetermined;
  return *this;
}

}  // namespace manyroots
