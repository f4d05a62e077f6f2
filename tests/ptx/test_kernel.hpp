#pragma once

#include <gmock/gmock.h>

#include "tests/ptx/ptx.hpp"

namespace ptx {

/// A kernel around a few instructions. They find the thread's number in `t` and the address of the
/// results in `out`, may use `r`, `s`, `e` and `p`, and leave the thread's result in `d`.
class TestKernel {
 public:
  explicit TestKernel(const std::string& body, const std::string& before = "")
      : module_(".version 8.0\n.target sm_80\n.address_size 64\n" + before + R"(
        .visible .entry test(.param .u64 results) {
          .reg .b64 out, d, e;
          .reg .b32 t, r, s;
          .reg .pred p;
          ld.param.u64 out, [results];
          mad.lo.u32 t, %ctaid.x, %ntid.x, %tid.x;
          )" + body +
                R"(
          mad.wide.u32 out, t, 8, out;
          st.global.u64 [out], d;
        })") {}

  /// The results begin as zeros.
  std::vector<std::uint64_t> run(unsigned threads, unsigned blocks = 1) {
    std::vector<std::uint64_t> results(std::size_t{threads} * blocks);
    void* address = results.data();
    void* const argument = &address;
    Kernel& kernel = module_.kernel("test");
    counts = kernel.run({.grid = {blocks, 1, 1},
                         .block = {threads, 1, 1},
                         .dynamic_shared_bytes = dynamic_shared_bytes,
                         .arguments = kernel.pack(&argument),
                         .memory = {{static_cast<char*>(address), 8 * results.size()}}});
    return results;
  }

  std::string fault(unsigned threads) {
    try {
      run(threads);
    } catch (const Fault& error) {
      return error.what();
    }
    return "no fault";
  }

  std::size_t dynamic_shared_bytes = 0;
  Counts counts;

 private:
  Module module_;
};

}  // namespace ptx
