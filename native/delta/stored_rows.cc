#include "delta/stored_rows.h"

#include <arrow/util/bitmap_ops.h>

#include <numeric>

#include "base/bits.h"
#include "dataset/delta/delta.h"
#include "dataset/file_pruning.h"
#include "dataset/file_set.h"
#include "dataset/folder_pruning.h"
#include "exec/subplan.h"
#include "expr/transforms.h"
#include "rows/partitions.h"

namespace nested_arrow::delta {
namespace {

// Gives the rows of a stage their numbers as a last column, and notes which are of which file.
class NumberedRows {
 public:
  NumberedRows(std::unique_ptr<Stage> stage, const DataType& row) : stage_(std::move(stage)) {
    FieldVector fields = row.fields();
    while (std::ranges::count(fields, column_, &arrow::Field::name)) column_ += "_";
    fields.push_back(arrow::field(column_, arrow::int64()));
    type_ = arrow::struct_(std::move(fields));
  }

  const TypePtr& type() const { return type_; }
  const std::string& column() const { return column_; }
  int64_t count() const { return count_; }
  Range RowsOf(const std::string& file) { return ranges_[file]; }

  Result<Data> Next() {
    ARROW_ASSIGN_OR_RAISE(const Data batch, stage_->Next());
    if (!batch) return nullptr;
    auto numbers = Unfilled<int64_t>(batch->length);
    std::iota(numbers.begin(), numbers.end(), count_);
    ranges_.try_emplace(stage_->file(), Range{count_, count_}).first->second.end += batch->length;
    count_ += batch->length;
    ARROW_ASSIGN_OR_RAISE(const Data column, MakeIntegers(arrow::int64(), numbers));
    return WithLastColumn(*batch, type_, column);
  }

 private:
  const std::unique_ptr<Stage> stage_;
  std::string column_ = "row";
  TypePtr type_;
  std::map<std::string, Range> ranges_;
  int64_t count_ = 0;
};

}  // namespace

Result<StoredRows> StoredRows::Of(const Place& place, const TableLog& table,
                                  std::vector<DataFile> files, RunContextPtr run) {
  StoredRows stored{place, std::make_shared<TableLog>(table), {}, std::move(run)};
  ARROW_ASSIGN_OR_RAISE(stored.files, FilesToScan(place, stored.table, std::move(files)));
  return stored;
}

Result<std::vector<bool>> StoredRows::MayMeet(const std::vector<ExprPtr>& conditions) const {
  return NeededFiles({.files = files}, conditions, *table->schema, nullptr);
}

Result<std::unique_ptr<Stage>> StoredRows::Read(const FieldSet& fields, bool for_parquet) const {
  ReadOptions options = WithoutLimits(run);
  options.schema = table->schema;
  options.keep_codes = for_parquet;
  ARROW_ASSIGN_OR_RAISE(SourcePtr source,
                        OpenMembers(Members::Of(place.store, files), {}, options));
  ARROW_RETURN_NOT_OK(source->Ask({.fields = fields.ToRead(*RowType(*table->schema))}));
  return std::make_unique<Stage>(std::move(source), std::vector<Transform>(), run,
                                 /*may_stop_early=*/false);
}

Result<std::vector<LostRows>> StoredRows::Passing(StepSpec step, const FieldSet& fields,
                                                  const std::vector<bool>& wanted) const {
  std::vector<LostRows> lost(files.size());
  StoredRows some{place, table, {}, run};
  for (size_t i = 0; i < files.size(); ++i) {
    if (wanted[i]) some.files.push_back(files[i]);
  }
  if (some.files.empty()) return lost;
  ARROW_ASSIGN_OR_RAISE(auto stage, some.Read(fields, /*for_parquet=*/false));
  const TypePtr row = RowType(*table->schema);
  NumberedRows numbered(std::move(stage), *fields.ToRead(*row).Apply(row));
  const SubplanPtr plan =
      PlanOver(numbered.type(), [&] { return numbered.Next(); }, {std::move(step)}, run);
  FieldSet numbers;
  numbers.Add(Names{numbered.column()}, FieldSet::All());
  ARROW_RETURN_NOT_OK(plan->Bind());
  ARROW_RETURN_NOT_OK(plan->Lower(numbers, {}));
  PoolVector<uint8_t> bits;
  for (const Pull next = plan->Start();;) {
    ARROW_ASSIGN_OR_RAISE(const Data batch, next());
    bits.resize(numbered.count() / 8 + 1);
    if (!batch) break;
    const Data column = SlicedChild(*batch, 0);
    for (const int64_t number : std::span(column->GetValues<int64_t>(1), column->length))
      bit_util::SetBit(bits.data(), number);
  }
  for (size_t i = 0; i < files.size(); ++i) {
    const Range range = numbered.RowsOf(files[i].path);
    const int64_t count = arrow::internal::CountSetBits(bits.data(), range.begin, range.size());
    lost[i] = {.are_all = count > 0 && count == range.size(), .rows = range.size()};
    if (count == 0 || lost[i].are_all) continue;
    ARROW_ASSIGN_OR_RAISE(
        lost[i].bits, arrow::internal::CopyBitmap(Pool(), bits.data(), range.begin, range.size()));
  }
  return lost;
}

Result<std::vector<LostRows>> RowsWhere(const StoredRows& stored, const Expr& condition) {
  const auto is_partition = [&](const ColumnUse& use) {
    return std::ranges::count(stored.table->partition_columns, use.path.at(0)) > 0;
  };
  if (std::ranges::all_of(ColumnsUsed(condition), is_partition)) {
    std::vector<LostRows> lost;
    for (const ScanFile& file : stored.files) {
      ARROW_ASSIGN_OR_RAISE(lost.emplace_back().are_all,
                            PartitionsMeet(condition, file.constants, *stored.table->schema));
    }
    return lost;
  }
  const ExprPtr shared = std::make_shared<Expr>(condition);
  ARROW_ASSIGN_OR_RAISE(const std::vector<bool> wanted, stored.MayMeet({shared}));
  FieldSet fields;
  AddColumnsUsed(condition, fields);
  return stored.Passing({"filter", {{"condition", {shared}}}}, fields, wanted);
}

SubplanPtr PlanOver(const TypePtr& row, Pull next, std::vector<StepSpec> steps,
                    const RunContextPtr& run) {
  const auto open = [=](const ReadOptions&) {
    return PulledSource(arrow::schema(row->fields()), /*live=*/false, next);
  };
  return MakeSubplan({open, WithoutLimits(run), std::move(steps)});
}

}  // namespace nested_arrow::delta
