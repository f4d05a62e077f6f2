#pragma once

#include <string>

namespace stand_in {

/// The first PTX in what nvcc embeds in an object file and gives to __cudaRegisterFatBinary.
std::string ptx_of_fat_binary(const void* wrapper);

}  // namespace stand_in
