// Finds the lines above a table that are no part of it: a few that cannot be rows.
#pragma once

#include "formats/csv/sample.h"

namespace nested_arrow::csv {

struct Title {
  enum Doubt {
    kNone,
    // The lines could be a table of their own, or the header and rows of this one.
    kMayBeTable,
    // The first could be the header of a single column.
    kMayBeOneColumn
  };

  size_t records = 0;
  Doubt doubt = kNone;
};

Title FindTitle(const Sample& sample);

// How many bytes at the start of a text are comments by any delimiter. That leaves out the last
// one, which may name the columns. Nothing if the text has only comments.
std::optional<size_t> MeasureComments(std::string_view text);

// As in "# note" or "##format", and not as in "#1" or "#id".
bool StartsAsComment(std::string_view line);

}  // namespace nested_arrow::csv
