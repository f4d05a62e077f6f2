#include "host/figures/png_stream.hpp"

#include <png.h>
#include <zlib.h>

#include <csetjmp>
#include <exception>
#include <manyroots/error.hpp>
#include <new>

namespace manyroots::figures {
namespace {

class PngStream final : public ImageStream {
 public:
  PngStream(int width, int height, Sink sink) : sink_(std::move(sink)), rows_left_(height) {
    png_ = png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, nullptr, nullptr);
    info_ = png_ != nullptr ? png_create_info_struct(png_) : nullptr;
    if (info_ == nullptr) throw std::bad_alloc();
    guarded([&] {
      png_set_write_fn(png_, this, &PngStream::write, [](png_structp /*png*/) {});
      png_set_IHDR(png_, info_, width, height, 8, PNG_COLOR_TYPE_RGB, PNG_INTERLACE_NONE,
                   PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
      // Basins are flat areas of colour: differences from the row above are long runs of zeros.
      png_set_filter(png_, 0, PNG_FILTER_UP);
      png_set_compression_strategy(png_, Z_RLE);
      png_set_compression_buffer_size(png_, 1 << 16);
      png_write_info(png_, info_);
    });
  }
  PngStream(const PngStream&) = delete;
  PngStream& operator=(const PngStream&) = delete;
  ~PngStream() override { png_destroy_write_struct(&png_, &info_); }

  void add_row(std::span<const Colour> row) override {
    bytes_.resize(3 * row.size());
    png_byte* next = bytes_.data();
    for (const Colour colour : row) {
      *next++ = static_cast<png_byte>(colour >> 16);
      *next++ = static_cast<png_byte>(colour >> 8);
      *next++ = static_cast<png_byte>(colour);
    }
    guarded([&] {
      png_write_row(png_, bytes_.data());
      if (--rows_left_ == 0) png_write_end(png_, nullptr);
    });
  }

 private:
  /// libpng reports errors by longjmp, and no exception may pass through it.
  template <class Action>
  void guarded(const Action& action) {
    if (setjmp(png_jmpbuf(png_)) != 0) throw MachineError("the PNG image could not be encoded");
    action();
    if (failure_) std::rethrow_exception(failure_);
  }

  static void write(png_structp png, png_bytep data, std::size_t size) {
    auto& self = *static_cast<PngStream*>(png_get_io_ptr(png));
    try {
      if (!self.failure_) self.sink_({reinterpret_cast<const char*>(data), size});
    } catch (...) {
      self.failure_ = std::current_exception();
    }
  }

  Sink sink_;
  int rows_left_;
  png_structp png_ = nullptr;
  png_infop info_ = nullptr;
  std::vector<png_byte> bytes_;
  std::exception_ptr failure_;
};

}  // namespace

std::unique_ptr<ImageStream> open_png(int width, int height, Sink sink) {
  return std::make_unique<PngStream>(width, height, std::move(sink));
}

}  // namespace manyroots::figures
