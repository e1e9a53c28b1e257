// The apostrophe that keeps a spreadsheet from running text. The writer puts it on and the reader
// takes it off by this one rule.
#pragma once

#include "base/common.h"

namespace nested_arrow::csv {

// Spreadsheets skip spaces before the sign that starts a formula, and some take a full-width one.
inline bool LooksLikeFormula(std::string_view text) {
  if (text.starts_with('\t') || text.starts_with('\r')) return true;
  text.remove_prefix(std::min(text.find_first_not_of(" \n\t\r"), text.size()));
  // A telephone number, say, calls nothing.
  if (text.starts_with('+') || text.starts_with('-'))
    return text.find_first_not_of("0123456789 ().-/", 1) != text.npos;
  constexpr std::string_view kSigns[] = {"=", "@", "＝", "＋", "－", "＠"};
  return std::ranges::any_of(kSigns, [&](auto sign) { return text.starts_with(sign); });
}

// Text that has apostrophes of its own before a formula gets one more, so that it keeps them.
inline bool NeedsApostrophe(std::string_view text) {
  return LooksLikeFormula(text.substr(std::min(text.find_first_not_of('\''), text.size())));
}

inline bool HasAddedApostrophe(std::string_view text) {
  return text.starts_with('\'') && NeedsApostrophe(text);
}

}  // namespace nested_arrow::csv
