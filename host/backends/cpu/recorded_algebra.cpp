#include "host/backends/cpu/recorded_algebra.hpp"

#include <stdexcept>

#include "kernels/iteration/stage.hpp"

namespace manyroots::cpu {

using kernels::Ratio;
using kernels::simd::row_stride;

namespace {

LoopedAlgebra::Vector read_scratch(std::uint32_t place, int count) {
  LoopedAlgebra::Vector values(count);
  for (int k = 0; k < count; ++k) values[k] = Recorded::of(Recorder::current().scratch(place + k));
  return values;
}

void write_scratch(std::uint32_t place, const Recorded& value) {
  Recorder::current().store(Code::store_scratch, value.id(), place);
}

void write_scratch(std::uint32_t place, const LoopedAlgebra::Vector& values) {
  for (int k = 0; k < values.size(); ++k) write_scratch(place + k, values[k]);
}

bool is_worth_spelling_out(const model::Sparsity* sparse) {
  return sparse != nullptr &&
         sparse->order().updates + sparse->order().entries() <= LoopedAlgebra::most_spelt_out;
}

}  // namespace

UnrolledAlgebra::Factors UnrolledAlgebra::factor(const Matrix& m) {
  if (plan() == nullptr) return BandAlgebra::factor(m);
  Factors lu{factors(), Swaps()};
  Vector work(2 * band().n);
  const RecordedMask suits =
      kernels::factor_sparse(*plan(), m.entries, lu.entries.data(), work.data());
  RecordId& met = Recorder::current().met_poor_pivots;
  met = (RecordedMask{met} || (!suits && kernels::is_finite(kernels::norm(m.entries)))).id;
  return lu;
}

UnrolledAlgebra::Vector UnrolledAlgebra::solve(const Factors& lu, const Vector& r) {
  if (plan() == nullptr) return BandAlgebra::solve(lu, r);
  Vector x = vector();
  kernels::solve_sparse<false>(*plan(), lu.entries.data(), r.data(), x.data());
  return x;
}

UnrolledAlgebra::Vector UnrolledAlgebra::solve_magnitudes(const Factors& lu, const Vector& w) {
  if (plan() == nullptr) return BandAlgebra::solve_magnitudes(lu, w);
  Vector x = vector();
  kernels::solve_sparse<true>(*plan(), lu.entries.data(), w.data(), x.data());
  return x;
}

UnrolledAlgebra::Vector UnrolledAlgebra::multiply(const Matrix& m, const Vector& v) {
  if (plan() == nullptr) return BandAlgebra::multiply(m, v);
  Vector product = vector();
  kernels::multiply_sparse(*plan(), m.entries, v.data(), product.data());
  return product;
}

UnrolledAlgebra::Vector UnrolledAlgebra::multiply_magnitudes(const Factors& lu, const Vector& v) {
  if (plan() == nullptr) return BandAlgebra::multiply_magnitudes(lu, v);
  Vector product = vector();
  Vector work = vector();
  kernels::multiply_sparse_factors(*plan(), lu.entries.data(), v.data(), product.data(),
                                   work.data());
  return product;
}

std::uint32_t ScratchPlan::reserve(int vectors) {
  return std::exchange(size_, size_ + static_cast<std::uint32_t>(vectors));
}

ScratchPlan::Block ScratchPlan::borrow(int vectors) {
  for (const auto& [length, block] : blocks_) {
    if (length == vectors && block.use_count() == 1) return block;
  }
  return blocks_.emplace_back(vectors, std::make_shared<const std::uint32_t>(reserve(vectors)))
      .second;
}

LoopedAlgebra::LoopedAlgebra(const model::MatrixShape& shape, int lanes, ScratchPlan& scratch)
    : n_(shape.n),
      sparse_(shape.sparse),
      lanes_(lanes),
      spells_out_(is_worth_spelling_out(sparse_)),
      scratch_(&scratch) {
  // The first vector is for the pointer to OwnPivots.
  if (sparse_ != nullptr) work_ = scratch.reserve(1 + 2 * n_) + 1;
}

LoopedAlgebra::Vector LoopedAlgebra::combine(Ratio a, const Vector& p, Ratio b,
                                             const Vector& q) const {
  return UnrolledAlgebra(band()).combine(a, p, b, q);
}

LoopedAlgebra::Matrix LoopedAlgebra::combine(Ratio a, const Matrix& p, Ratio b, const Matrix& q) {
  const Routine::Combination first = stored(p);
  const Routine::Combination second = stored(q);
  if (first.second_weight != 0 || second.second_weight != 0) {
    throw std::logic_error("the cpu back end combines only Jacobians, not combinations of them");
  }
  Matrix result;
  result.entries.place = p.entries.place;
  result.entries.second_place = q.entries.place;
  result.entries.combination = {first.first, second.first, a.as<double>(), b.as<double>()};
  return result;
}

Routine::Combination LoopedAlgebra::stored(const Matrix& m) {
  const MatrixEntries& entries = m.entries;
  if (entries.place) return entries.combination;
  const bool is_dense = sparse_ == nullptr;
  entries.place = scratch_->borrow(is_dense ? n_ * row_stride(n_) : entries.size());
  entries.combination = {.first = *entries.place};
  int zeros = 0;
  for (int k = 0; k < entries.size(); ++k) zeros += entries[k].id() == Recorder::zero ? 1 : 0;
  const bool clears = is_dense && zeros > entries.size() / 2;
  if (clears) call({.kind = Routine::Kind::clear, .output = *entries.place});
  for (int k = 0; k < entries.size(); ++k) {
    if (clears && entries[k].id() == Recorder::zero) continue;
    write_scratch(*entries.place + (is_dense ? k / n_ * row_stride(n_) + k % n_ : k), entries[k]);
  }
  return entries.combination;
}

void LoopedAlgebra::call(Routine routine) const {
  routine.n = n_;
  routine.sparse = sparse_ != nullptr ? &sparse_->plan() : nullptr;
  routine.work = work_;
  Recorder::current().call_routine(routine);
}

LoopedAlgebra::Factors LoopedAlgebra::factor(const Matrix& m) {
  const Routine::Combination matrix = stored(m);
  Factors lu = scratch_->borrow(sparse_ != nullptr ? 1 + sparse_->order().entries()
                                                   : kernels::simd::factor_vectors(n_, lanes_));
  const Routine routine{
      .kind = Routine::Kind::factor, .matrix = matrix, .factors = *lu, .is_spelt_out = spells_out_};
  if (spells_out_) spell_out_factors(routine);
  call(routine);
  return lu;
}

LoopedAlgebra::Vector LoopedAlgebra::read(const Routine::Combination& matrix) const {
  Vector entries = read_scratch(matrix.first, sparse_->entries());
  if (matrix.second_weight == 0) return entries;
  const Vector second = read_scratch(matrix.second, entries.size());
  for (int k = 0; k < entries.size(); ++k)
    entries[k] =
        Recorded(matrix.first_weight) * entries[k] + Recorded(matrix.second_weight) * second[k];
  return entries;
}

void LoopedAlgebra::spell_out_factors(const Routine& routine) const {
  Vector lu(sparse_->order().entries());
  Vector work(2 * n_);
  const RecordedMask suits =
      kernels::factor_sparse(sparse_->plan(), read(routine.matrix), lu.data(), work.data());
  write_scratch(routine.factors + 1, lu);
  write_scratch(routine.factors, select(suits, Recorded(0), Recorded(1)));
}

void LoopedAlgebra::spell_out_solve(const Routine& routine) const {
  const Vector lu = read_scratch(routine.factors + 1, sparse_->order().entries());
  const Vector r = read_scratch(routine.input, n_);
  Vector x = vector();
  kernels::solve_sparse<false>(sparse_->plan(), lu.data(), r.data(), x.data());
  write_scratch(routine.output, x);
}

LoopedAlgebra::Vector LoopedAlgebra::solve(const Factors& lu, const Vector& r) {
  return apply({.kind = Routine::Kind::solve, .factors = *lu, .is_spelt_out = spells_out_}, r);
}

LoopedAlgebra::Vector LoopedAlgebra::multiply(const Matrix& m, const Vector& v) {
  const Routine::Combination matrix = stored(m);
  if (!spells_out_) return apply({.kind = Routine::Kind::multiply, .matrix = matrix}, v);
  Vector product = vector();
  kernels::multiply_sparse(sparse_->plan(), read(matrix), v.data(), product.data());
  // Storing it makes the program read the matrix before its place is lent again.
  const std::uint32_t place = scratch_->reserve(n_);
  write_scratch(place, product);
  return read_scratch(place, n_);
}

LoopedAlgebra::Vector LoopedAlgebra::multiply_magnitudes(const Factors& lu, const Vector& v) {
  return apply({.kind = Routine::Kind::multiply_magnitudes, .factors = *lu}, v);
}

LoopedAlgebra::Vector LoopedAlgebra::bound_inverse(const Factors& lu, const Vector& w,
                                                   const Vector& limit) {
  const std::uint32_t place = scratch_->reserve(3 * n_);
  write_scratch(place, limit);
  return apply({.kind = Routine::Kind::bound_inverse, .factors = *lu, .limit = place}, w);
}

LoopedAlgebra::Vector LoopedAlgebra::apply(Routine routine, const Vector& input) {
  routine.input = scratch_->reserve(n_);
  routine.output = scratch_->reserve(n_);
  write_scratch(routine.input, input);
  if (routine.is_spelt_out) spell_out_solve(routine);
  call(routine);
  return read_scratch(routine.output, n_);
}

}  // namespace manyroots::cpu
