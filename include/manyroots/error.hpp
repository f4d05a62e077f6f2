#pragma once

#include <stdexcept>

namespace manyroots {

/// Base of everything the library throws. A system that fails to converge is a Status, never this.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The equations, options or data are at fault. The message names the place and the cause.
class InputError : public Error {
 public:
  using Error::Error;
};

/// The machine is at fault: a disk, memory, a device or a missing module.
class MachineError : public Error {
 public:
  using Error::Error;
};

/// The caller's Control asked the work to stop.
class Cancelled : public Error {
 public:
  Cancelled() : Error("cancelled") {}
};

}  // namespace manyroots
