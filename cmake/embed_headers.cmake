# cmake -DROOT=… -DOUTPUT=… -P: writes the headers that NVRTC needs as a C++ source.

file(GLOB_RECURSE headers RELATIVE ${ROOT} ${ROOT}/kernels/*.hpp)
list(FILTER headers EXCLUDE REGEX "^kernels/simd/")
set(entries "")
foreach(header ${headers} include/manyroots/status.hpp)
  file(READ ${ROOT}/${header} text)
  string(REGEX REPLACE "^include/" "" path ${header})
  string(APPEND entries "      {\"${path}\", R\"header(${text})header\"},\n")
endforeach()
file(WRITE ${OUTPUT} "#include \"host/backends/cuda/source.hpp\"

std::span<const manyroots::cuda::EmbeddedHeader> manyroots::cuda::embedded_headers() {
  static constexpr EmbeddedHeader headers[] = {
${entries}  };
  return headers;
}
")
