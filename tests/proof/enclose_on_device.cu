// The rules as nvcc compiles them, with the device's own functions and its fused multiply-adds.

#include "tests/proof/enclose.hpp"
#include "tests/proof/enclose_on_device.hpp"

namespace manyroots::test {

template <class In, class Real>
__device__ void enclose_rows(const DeviceTrial<Real>& trial) {
  static_assert(sizeof(NodeValue<In>) <= device_node_bytes);
  const unsigned row = blockIdx.x * blockDim.x + threadIdx.x;
  if (row >= trial.rows) return;
  trial.claims[row] =
      enclose_in<In>(trial.formula, trial.operands[row],
                     static_cast<NodeValue<In>*>(trial.room) + row * trial.formula.size);
}

extern "C" {

__global__ void ball_double(const DeviceTrial<double> trial) {
  enclose_rows<InBalls<double, double>>(trial);
}
__global__ void ball_float(const DeviceTrial<float> trial) {
  enclose_rows<InBalls<float, float>>(trial);
}
__global__ void ball_wide(const DeviceTrial<double> trial) {
  enclose_rows<InBalls<double, kernels::DoubleDouble<double>>>(trial);
}
__global__ void interval_double(const DeviceTrial<double> trial) {
  enclose_rows<InIntervals<double>>(trial);
}
__global__ void interval_float(const DeviceTrial<float> trial) {
  enclose_rows<InIntervals<float>>(trial);
}
}

}  // namespace manyroots::test
