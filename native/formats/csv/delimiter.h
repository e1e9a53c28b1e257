// Chooses the delimiter and the escape that make the most regular table of the first lines.
#pragma once

#include "formats/csv/title.h"

namespace nested_arrow::csv {

// The first is taken if no other fits.
constexpr std::string_view kDetectedDelimiters = ",;\t|";

struct Layout {
  Layout(std::string_view text, bool is_final, Syntax syntax, const ReadOptions& options)
      : sample(text, is_final, std::move(syntax), options), title(FindTitle(sample)) {}

  char delimiter() const { return sample.syntax().delimiter; }
  SampledRecords table() const { return sample.records().subspan(title.records); }
  // The share of the records that fit a table of several columns.
  double Regularity() const;

  Sample sample;
  Title title;
};

Result<Layout> ChooseLayout(std::string_view text, bool is_final, const ReadOptions& options);

// The delimiter that a first line such as "sep=;" names.
std::optional<char> DeclaredDelimiter(std::string_view text);

}  // namespace nested_arrow::csv
