#pragma once

#include "rows/flow.h"

namespace nested_arrow {

// Columns whose value in a row depends on other rows.
struct AddedColumns {
  // The fields of a batch that they are made from, and those that the result keeps.
  std::function<Data(const Data& batch)> used, kept;
  TypePtr kept_type;
  // From batches of the used fields, batches of the new columns: a row for each, in their order.
  // Rows beyond the last are not asked for.
  std::function<Pull(Pull used, const Workspace&)> compute;
  // The kept fields, and then the new ones.
  TypePtr type;
  // For the message of a failure.
  std::string step;
};

// The kept fields wait for their new columns, on disk if need be.
Pull AddColumns(Pull input, const AddedColumns& columns, const Workspace& workspace);

}  // namespace nested_arrow
