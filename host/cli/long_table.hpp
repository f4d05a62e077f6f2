#pragma once

#include <span>

#include "host/io/table_reader.hpp"

namespace manyroots::cli {

/// A table with a sample a line, read whole and sorted into groups. As a reader it has a row for
/// each group, in the order of their first lines, with the columns that belong to whole groups.
class LongTable final : public io::TableReader {
 public:
  /// The fields of `lines` that are named in `samples` are kept for each line. Its other params
  /// must not vary within a group, and starts are those of a group's first line. Fields take their
  /// places in `system`.
  LongTable(io::TableReader& lines, const std::string& key, const std::vector<std::string>& samples,
            const System& system);

  [[nodiscard]] std::size_t groups() const { return ends_.size(); }
  [[nodiscard]] std::size_t length(std::size_t group) const { return ends_[group] - begin(group); }
  /// Of the sample with this index in the constructor's list.
  [[nodiscard]] std::span<const double> values(std::size_t sample, std::size_t group) const {
    return std::span(samples_[sample]).subspan(begin(group), length(group));
  }

  /// A block's position is its first group.
  [[nodiscard]] io::Block sample() override { return block_from(0, 1); }
  bool next(std::size_t rows, io::Block& block) override;
  void parse(io::Block& block, io::Rows& rows) const override;

 private:
  /// What the first line of each group has in a field.
  struct FirstCells {
    std::vector<double> numbers;
    /// Text, or the bytes of a .npy file, one after another.
    std::string bytes;
    std::vector<std::size_t> ends;
    bool varies = false;

    [[nodiscard]] std::string_view cell(std::size_t group) const;
    void add(std::size_t group, double number);
    void add(std::size_t group, std::string_view text);
  };

  [[nodiscard]] std::size_t begin(std::size_t group) const {
    return group > 0 ? ends_[group - 1] : 0;
  }
  [[nodiscard]] io::Block block_from(std::size_t first, std::size_t count) const;
  [[nodiscard]] std::string_view cell(const io::Rows& rows, std::size_t field,
                                      std::size_t row) const;
  std::vector<std::uint32_t> read(io::TableReader& lines, std::size_t key,
                                  const std::vector<std::size_t>& sampled);
  void sort_samples(const std::vector<std::uint32_t>& groups_of_lines);
  void keep_whole_fields(std::size_t key, const std::vector<std::size_t>& sampled,
                         const System& system);

  std::vector<std::size_t> ends_;
  std::vector<std::vector<double>> samples_;
  std::vector<FirstCells> firsts_;
  std::vector<std::string> problems_;
  std::size_t next_group_ = 0;
};

}  // namespace manyroots::cli
