#include "host/backends/cuda/channel.hpp"

#include <numeric>

namespace manyroots::cuda {

template <class Real>
Channel<Real>::~Channel() {
  try {
    const DeviceScope scope(device());
    release();
    // Outside the scope these would leave a context behind on the caller's thread.
    for (Event* event : {&began_, &solved_, &queued_}) event->reset();
    stream_.reset();
  } catch (const MachineError&) {
    // CUDA has shut down, as for a static solver at exit, or this is a forked child. cuBLAS would
    // crash in its destructor.
    if (memory_) static_cast<void>(memory_->solver.release());
  }
}

template <class Real>
std::size_t Channel<Real>::start(const backends::GpuPiece& piece, std::size_t offset) {
  const DeviceScope scope(device());
  reserve(piece, piece.rows.size() - offset);
  Memory& memory = *memory_;
  const std::size_t count = std::min(piece.rows.size() - offset, memory.rows);
  piece_ = &piece;
  offset_ = offset;
  opened_ = 0;
  const backends::RowResults results = piece.results.from(offset, shared_.job.model->size());
  places_.results = piece.device ? results : memory.results.begin(results, count);
  places_.proof_on_bound = piece.device ? Proof::exists : kernels::unique_on_bound;
  places_.counters = reinterpret_cast<kernels::cuda::Counters*>(memory.counters.on_device());
  chunk_ = memory.chunk;
  if (results.error == nullptr) chunk_.error = nullptr;
  const std::size_t first = piece.rows.begin + offset;
  memory.inputs.prepare(piece, {first, first + count}, chunk_);
  record(began_, stream_.get());
  check(cudaMemsetAsync(places_.counters, 0, sizeof *places_.counters, stream_.get()),
        "cudaMemsetAsync");
  if (!is_recorded()) {
    after_first_pass(memory.solver->start(chunk_));
    return count;
  }
  open_more_rows();
  queued(Step::counters);
  return count;
}

template <class Real>
bool Channel<Real>::advance(ChunkReport& report) {
  const DeviceScope scope(device());
  wait_until(queued_);
  switch (step_) {
    case Step::first_pass: after_first_pass(memory_->solver->resume()); return false;
    case Step::counters: return after_counters(report);
    case Step::leftovers:
      memory_->queues->deliver_leftovers(offset_, *report.left);
      return open_more_rows() ? queued(Step::counters) : end_chunk(report);
    default: memory_->results.deliver(); return true;
  }
}

template <class Real>
void Channel<Real>::after_first_pass(bool is_solved) {
  if (is_solved) {
    record(solved_, stream_.get());
    launch_route(
        stream_.get(), chunk_.rows,
        kernels::cuda::PublishRows<Real>{chunk_, places_.results, shared_.job.model->size(),
                                         places_.counters, memory_->failed});
  }
  queued(is_solved ? Step::counters : Step::first_pass);
}

template <class Real>
bool Channel<Real>::after_counters(ChunkReport& report) {
  if (opened_ > 0 && memory_->queues->serve(counters())) return queued(Step::counters);
  if (opened_ > 0 && memory_->queues->pack_leftovers(counters())) return queued(Step::leftovers);
  return open_more_rows() ? queued(Step::counters) : end_chunk(report);
}

/// While every slot is free. False if no row is left to open.
template <class Real>
bool Channel<Real>::open_more_rows() {
  const std::size_t waiting = rows_to_open() - opened_;
  if (waiting == 0) return false;
  if (opened_ == 0) {
    reserve_queues(waiting);
    places_.inputs = memory_->inputs.sources();
    memory_->queues->begin_chunk(*piece_->batch, places_);
  }
  const std::size_t count = std::min(waiting, memory_->queues->capacity());
  memory_->queues->open(chunk_, memory_->failed, opened_, count);
  opened_ += count;
  return true;
}

template <class Real>
bool Channel<Real>::end_chunk(ChunkReport& report) {
  const kernels::cuda::Counters& counted = counters();
  Summary& summary = report.summary;
  summary.rows_by_status[0] += chunk_.rows - rows_to_open();
  for (int k = 0; k < status_count; ++k) summary.rows_by_status[k] += counted.by_status[k];
  summary.iterations += std::reduce(std::begin(counted.iterations), std::end(counted.iterations));
  summary.no_root += counted.no_root;
  float milliseconds = 0;
  check(cudaEventElapsedTime(&milliseconds, began_.get(), solved_.get()), "cudaEventElapsedTime");
  report.device_seconds += milliseconds / 1e3;
  if (piece_->device) return true;
  memory_->results.download(stream_.get());
  return queued(Step::results);
}

/// Returns false, since the chunk is not done.
template <class Real>
bool Channel<Real>::queued(Step step) {
  step_ = step;
  if (step == Step::counters) {
    // A recorded first pass runs in the rounds, so its time is that of them all.
    if (is_recorded()) record(solved_, stream_.get());
    memory_->counters.download(sizeof(kernels::cuda::Counters), stream_.get());
  }
  record(queued_, stream_.get());
  return false;
}

template <class Real>
void Channel<Real>::abandon() {
  const DeviceScope scope(device());
  wait_until(queued_);
}

template <class Real>
void Channel<Real>::store(const backends::RowResults& results, const backends::OpenRows& finished) {
  const DeviceScope scope(device());
  if (!stream_) open_stream();
  if (!memory_) memory_ = std::make_unique<Memory>(shared_, stream_.get());
  GrowingBuffer& answers = memory_->answers;
  const int n = shared_.job.model->size();
  const std::size_t numbers = finished.size() * finished.numbers_a_row();
  const std::size_t bytes = finished.size() * sizeof(kernels::OpenRow) + numbers * sizeof(double);
  answers.reserve(bytes);
  const auto staged = kernels::cuda::PackedRows::at(answers.on_host(), finished.size(), n);
  std::ranges::copy(finished.rows, staged.rows);
  std::copy_n(finished.vectors.begin(), numbers, staged.vectors);
  answers.upload(bytes, stream_.get());
  const auto sent = kernels::cuda::PackedRows::at(answers.on_device(), finished.size(), n);
  launch_route(stream_.get(), finished.size(), kernels::cuda::StoreAnswers{sent, results, n});
  drain(stream_.get(), queued_);
}

template <class Real>
void Channel<Real>::retire() {
  const DeviceScope scope(device());
  release();
}

/// Frees the memory, once the GPU has finished with it.
template <class Real>
void Channel<Real>::release() {
  if (memory_) static_cast<void>(cudaStreamSynchronize(stream_.get()));
  memory_.reset();
}

template <class Real>
void Channel<Real>::open_stream() {
  for (Event* event : {&began_, &solved_, &queued_}) *event = make_event(event == &queued_);
  stream_ = make_stream();
}

template <class Real>
void Channel<Real>::reserve(const backends::GpuPiece& piece, std::size_t wanted) {
  if (!stream_) open_stream();
  const std::size_t had = memory_ ? memory_->rows : 0;
  // Growing by halves keeps a run of ever larger batches from allocating each time.
  std::size_t rows = std::min(wanted <= had ? had : std::max(wanted, had + had / 2), most_rows_);
  for (;; rows = most_rows_ = rows / 2) {
    try {
      if (!memory_ || rows != memory_->rows) allocate_first_pass(rows);
      memory_->inputs.reserve(piece, rows);
      if (!piece.device) memory_->results.reserve(piece.results, rows);
      return;
    } catch (const OutOfMemory&) {
      release();
      if (rows == 1) throw;
    }
  }
}

template <class Real>
void Channel<Real>::allocate_first_pass(std::size_t rows) {
  release();
  const backends::Job& job = shared_.job;
  memory_ = std::make_unique<Memory>(shared_, stream_.get());
  Memory& memory = *memory_;
  memory.counters.reserve(sizeof(kernels::cuda::Counters));
  memory.rows = rows;
  if (is_recorded()) return;
  const std::size_t n = job.model->size();
  kernels::cuda::Chunk<Real>& chunk = memory.chunk;
  chunk.x = memory.first_pass.template allocate<Real>(rows * (2 * n + 1));
  chunk.error = chunk.x + rows * n;
  chunk.residual = chunk.error + rows * n;
  chunk.iterations = memory.first_pass.template allocate<int>(rows);
  chunk.status = memory.first_pass.template allocate<signed char>(rows);
  memory.failed = memory.first_pass.template allocate<unsigned>(rows);
  memory.solver = shared_.form == backends::GpuForm::batched
                      ? make_batched_solver<Real>(job, card_, stream_.get(), rows)
                      : make_fused_solver<Real>(job, card_, stream_.get());
}

template <class Real>
void Channel<Real>::reserve_queues(std::size_t wanted) {
  std::optional<RouteQueues>& queues = memory_->queues;
  const std::size_t most =
      std::min(RouteQueues::rows_within(shared_.job, route_bytes_), memory_->rows);
  if (queues && queues->capacity() >= std::min(wanted, most)) return;
  // The next chunks will have about as many, and growing loads every stage again.
  for (std::size_t rows = std::min(2 * wanted + 1024, most);; rows /= 2) {
    try {
      queues.reset();
      queues.emplace(shared_.job, card_, shared_.programs, stream_.get(), rows, route_bytes_);
      return;
    } catch (const OutOfMemory&) {
      if (rows == 1) throw;
    }
  }
}

template class Channel<double>;
template class Channel<float>;

}  // namespace manyroots::cuda
