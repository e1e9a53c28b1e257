#pragma once

#include "dataset/delta/actions.h"
#include "dataset/scan_file.h"

namespace nested_arrow::delta {

Result<DeletionVector> LocateVector(const Place& table, const VectorDescriptor& described);

// The positions of the rows in their file, in order.
Result<Ranges> ReadVector(const StorePtr& store, const DeletionVector& vector);

}  // namespace nested_arrow::delta
