#include "rows/join_table.h"

#include <numeric>

namespace nested_arrow {

JoinTable::JoinTable(TypePtr type, const std::string& step, const Workspace& workspace)
    : type_(std::move(type)),
      holding_(workspace, step + " holds its right side",
               "put the smaller side on the right, select fewer of its columns, or split both "
               "sides by hash() of the key") {}

Result<std::shared_ptr<JoinTable>> JoinTable::Build(const RightSide& right, const std::string& step,
                                                    const Workspace& workspace) {
  auto table = std::make_shared<JoinTable>(right.kept_type, step, workspace);
  ARROW_RETURN_NOT_OK(table->Fill(right, workspace.ReadingAhead()));
  return table;
}

Status JoinTable::Fill(const RightSide& right, const Workspace& workspace) {
  const auto prepare = [&](const Data& batch) -> Result<DataVector> {
    ARROW_ASSIGN_OR_RAISE(const DataVector columns, right.keys(batch));
    ARROW_ASSIGN_OR_RAISE(Data keys, EncodeKeys(columns, batch->length));
    ARROW_ASSIGN_OR_RAISE(Data kept, right.kept(batch));
    return DataVector{std::move(keys), std::move(kept)};
  };
  ARROW_ASSIGN_OR_RAISE(Pull input, right.open());
  TaskStream<DataVector> batches(workspace, ForEachBatch<DataVector>(std::move(input), prepare));
  int64_t rows = 0;
  batches.WidenAtOnce();
  for (;;) {
    ARROW_ASSIGN_OR_RAISE(const auto batch, batches.Next());
    if (!batch) break;
    ARROW_ASSIGN_OR_RAISE(ids_.emplace_back(), keys_.InsertAll(*batch->front()));
    chunks_.push_back(batch->back());
    rows += chunks_.back()->length;
    row_bytes_ += ApproximateBytes(*chunks_.back());
    ARROW_RETURN_NOT_OK(
        holding_.Require(keys_.bytes() + 8 * keys_.size() + 12 * rows + row_bytes_));
  }
  keys_.Index();
  // Counted two places on, so that placing the rows moves each start to where it belongs.
  starts_.assign(keys_.size() + 2, 0);
  for (const GroupIds& ids : ids_) {
    for (const uint32_t id : ids) ++starts_[id + 2];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  places_.resize(rows);
  for (uint32_t chunk = 0; chunk < ids_.size(); ++chunk) {
    for (uint32_t i = 0; i < ids_[chunk].size(); ++i)
      places_[starts_[ids_[chunk][i] + 1]++] = {chunk, i};
  }
  return Status::OK();
}

Result<GroupIds> JoinTable::Find(const DataVector& columns, int64_t length) const {
  ARROW_ASSIGN_OR_RAISE(const Data keys, EncodeKeys(columns, length));
  GroupIds ids = keys_.FindAll(*keys);
  for (const Data& column : columns) {
    if (CountNulls(*column) == 0) continue;
    for (int64_t i = 0; i < length; ++i) {
      if (IsNullAt(*column, i)) ids[i] = KeyTable::kAbsent;
    }
  }
  return ids;
}

}  // namespace nested_arrow
