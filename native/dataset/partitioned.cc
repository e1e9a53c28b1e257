#include "dataset/partitioned.h"

#include "base/tasks.h"
#include "base/text.h"
#include "dataset/folder_output.h"
#include "dataset/hive.h"
#include "dataset/open.h"
#include "dataset/partition_rows.h"
#include "keys/key_table.h"
#include "nested/cast.h"
#include "nested/gather.h"
#include "values/counts.h"

namespace nested_arrow {
namespace {

Result<std::vector<int>> FindColumns(const DataType& type, const std::vector<std::string>& names) {
  std::vector<int> columns;
  for (const auto& name : names) {
    ARROW_ASSIGN_OR_RAISE(auto indices, ResolvePath(type, {{name}, true}));
    const TypePtr values = DecodedType(type.field(indices[0])->type());
    const Type::type id = values->id();
    const bool has_text_form = IsText(id) || arrow::is_numeric(id) || arrow::is_decimal(id) ||
                               (arrow::is_temporal(id) && !arrow::is_time(id)) ||
                               id == Type::BOOL || id == Type::NA || IsUuid(*values);
    if (!has_text_form) {
      return Status::TypeError("cannot partition by ", Quoted(name),
                               ": expected a top-level column of ",
                               "text, numbers, booleans or dates, found ", DescribeType(*values),
                               "; flatten() or cast() it first");
    }
    columns.push_back(indices[0]);
  }
  return columns;
}

Result<Data> PartitionTexts(const Data& values, const std::string& column) {
  ARROW_ASSIGN_OR_RAISE(Data texts, FolderTexts(values));
  for (int64_t i = 0; IsInstant(DecodedType(values->type)->id()) && i < texts->length; ++i) {
    // Such a year has a sign, which other readers do not take.
    if (IsNullAt(*texts, i) || std::isdigit(BytesAt(*texts, i)[0])) continue;
    return Status::TypeError(
        "cannot partition by ", Quoted(column),
        ": a folder's name cannot hold a year outside 0 to 9999; cast it to an integer");
  }
  return texts;
}

// `stored` is the batch without the partition columns.
Result<GroupedBatch> GroupByFolder(const ArrayData& batch, const std::vector<int>& columns,
                                   const Data& stored) {
  DataVector values;
  for (const int column : columns) {
    Data& own = values.emplace_back(SlicedChild(batch, column));
    // 0 and -0 are one key, but two folders.
    if (arrow::is_floating(DecodedType(own->type)->id()))
      ARROW_RETURN_NOT_OK(FolderTexts(own).Value(&own));
  }
  ARROW_ASSIGN_OR_RAISE(const BatchGroups groups, BatchGroups::Of(values, batch.length));
  const GroupIds& group_of = groups.ids;
  const Selection firsts(groups.Firsts(), /*has_nulls=*/false);
  GroupedBatch grouped;
  grouped.folders.resize(firsts.length());
  for (size_t i = 0; i < columns.size(); ++i) {
    const std::string& name = batch.type->field(columns[i])->name();
    ARROW_ASSIGN_OR_RAISE(const Data distinct, Gather(values[i], firsts));
    ARROW_ASSIGN_OR_RAISE(const Data texts, PartitionTexts(distinct, name));
    for (int64_t group = 0; group < texts->length; ++group) {
      Partition partition{name};
      if (!IsNullAt(*texts, group)) partition.value = BytesAt(*texts, group);
      grouped.folders[group].first += FolderName(partition) + "/";
    }
  }
  for (const uint32_t group : group_of) ++grouped.folders[group].second;
  std::vector<int64_t> next{0};
  for (const auto& [folder, rows] : grouped.folders) next.push_back(next.back() + rows);
  PoolVector<int64_t> order(batch.length);
  for (int64_t row = 0; row < batch.length; ++row) order[next[group_of[row]]++] = row;
  Selection rows;
  if (std::ranges::is_sorted(order)) {
    rows.Add(0, batch.length);
  } else {
    rows = Selection(std::move(order), /*has_nulls=*/false);
  }
  ARROW_ASSIGN_OR_RAISE(grouped.rows, Gather(stored, rows));
  return grouped;
}

class FolderTarget final : public Target {
 public:
  FolderTarget(Destination destination, SchemaPtr schema, std::shared_ptr<PartFiles> files)
      : destination_(std::move(destination)),
        schema_(std::move(schema)),
        output_(files ? files : std::make_shared<FolderOutput>(destination_, schema_)),
        grouping_(destination_.options.run, MemoryUse::kComputing) {}

  Status Open() {
    ARROW_RETURN_NOT_OK(PartitionColumnsOf(*RowType(*schema_)));
    ARROW_RETURN_NOT_OK(output_->Begin());
    return Expect(schema_);
  }

  Status Write(const Data& batch) override {
    if (batch->length == 0) return Status::OK();
    // Rows that are streamed to text may gain fields. Those that came before get their own files.
    const bool has_grown = !batch->type->Equals(*row_type_);
    if (has_grown) {
      ARROW_RETURN_NOT_OK(WriteWaiting());
      ARROW_RETURN_NOT_OK(Expect(arrow::schema(batch->type->fields())));
    }
    if (!std::exchange(has_rows_, true) || has_grown) {
      ARROW_RETURN_NOT_OK(output_->CheckFirstRows(file_schema_, stored_.Apply(batch, file_type_)));
    }
    if (columns_.empty()) return WriteAtTop(batch);
    for (int64_t start = 0; start < batch->length; start += kDefaultBatchRows) {
      const Data rows = Slice(batch, start, std::min(kDefaultBatchRows, batch->length - start));
      ARROW_RETURN_NOT_OK(grouping_.Submit(
          [this, rows] { return GroupByFolder(*rows, columns_, stored_.Apply(rows, file_type_)); },
          2 * ApproximateBytes(*rows)));
      while (grouping_.full() || grouping_.ready()) ARROW_RETURN_NOT_OK(TakeGrouped());
    }
    return Status::OK();
  }

  Status Finish() override {
    ARROW_RETURN_NOT_OK(WriteWaiting());
    if (!destination_.pending.empty()) {
      ARROW_ASSIGN_OR_RAISE(bytes_written_, output_->AddPending());
      has_rows_ = bytes_written_ > 0;
    }
    // With no rows there are no folders, and one empty file keeps the schema.
    ARROW_ASSIGN_OR_RAISE(const SchemaPtr kept, has_rows_ ? SchemaPtr() : output_->SchemaToKeep());
    if (kept) ARROW_RETURN_NOT_OK(OpenTopFile(kept));
    return writer_ ? CloseTopFile() : Status::OK();
  }

  Status Commit() override { return output_->Commit(); }
  int64_t bytes_written() const override {
    return bytes_written_ + (writer_ ? sink_->Tell().ValueOr(0) : 0);
  }

 private:
  Result<std::vector<int>> PartitionColumnsOf(const DataType& row) const {
    // No rows at all, and so no columns, may still empty some partitions.
    if (row.num_fields() == 0 && destination_.replace_where) return std::vector<int>();
    return FindColumns(row, destination_.partition_by);
  }

  // Prepares for batches of `schema`. No rows may be waiting.
  Status Expect(const SchemaPtr& schema) {
    row_type_ = RowType(*schema);
    ARROW_ASSIGN_OR_RAISE(columns_, PartitionColumnsOf(*row_type_));
    file_schema_ = schema;
    if (!columns_.empty())
      ARROW_RETURN_NOT_OK(WithoutPartitionColumns(*schema, columns_).Value(&file_schema_));
    if (output_->has_untyped_partitions()) file_schema_ = WithoutPartitionRecord(file_schema_);
    file_type_ = RowType(*file_schema_);
    stored_ = {};
    for (int i = 0; i < schema->num_fields(); ++i) {
      if (!std::ranges::count(columns_, i)) stored_.children.push_back({i, true});
    }
    first_index_ = files_written_;
    waiting_.emplace(
        file_type_, destination_.options.run, FilesAtOnce(destination_.place.store->remote()),
        output_->may_end_partitions_early(), std::bind_front(&FolderTarget::WriteFile, this));
    return Status::OK();
  }

  Status WriteWaiting() {
    while (!grouping_.empty()) ARROW_RETURN_NOT_OK(TakeGrouped());
    return waiting_->Finish();
  }

  Status TakeGrouped() {
    ARROW_ASSIGN_OR_RAISE(const GroupedBatch grouped, grouping_.Take());
    return waiting_->Add(grouped);
  }

  Status OpenTopFile(const SchemaPtr& schema) {
    ARROW_ASSIGN_OR_RAISE(sink_, output_->Create("", files_written_++));
    return MakeWriter(schema, sink_, destination_.options).Value(&writer_);
  }

  Status WriteAtTop(const Data& batch) {
    if (!writer_) ARROW_RETURN_NOT_OK(OpenTopFile(schema_));
    ARROW_RETURN_NOT_OK(writer_->Write(batch));
    ARROW_ASSIGN_OR_RAISE(const int64_t bytes, sink_->Tell());
    return bytes < output_->most_file_bytes() ? Status::OK() : CloseTopFile();
  }

  Status CloseTopFile() {
    ARROW_RETURN_NOT_OK(std::exchange(writer_, nullptr)->Finish());
    bytes_written_ += sink_->Tell().ValueOr(0);
    return sink_->Close();
  }

  Status WriteFile(const std::string& folder, int64_t index, const DataVector& batches) {
    ARROW_ASSIGN_OR_RAISE(auto sink, output_->Create(folder, first_index_ + index));
    ++files_written_;
    ARROW_ASSIGN_OR_RAISE(auto writer, MakeWriter(file_schema_, sink, destination_.options));
    for (const auto& batch : batches) ARROW_RETURN_NOT_OK(writer->Write(batch));
    ARROW_RETURN_NOT_OK(writer->Finish());
    bytes_written_ += sink->Tell().ValueOr(0);
    return sink->Close();
  }

  const Destination destination_;
  const SchemaPtr schema_;
  const std::shared_ptr<PartFiles> output_;
  SchemaPtr file_schema_;
  TypePtr row_type_, file_type_;
  std::vector<int> columns_;
  Projection stored_;
  bool has_rows_ = false;
  std::atomic<int64_t> bytes_written_ = 0, files_written_ = 0;
  // Above the number of any file that was written under an earlier schema.
  int64_t first_index_ = 0;
  // Of the file at the top, if there are no partitions or no rows.
  SinkPtr sink_;
  WriterPtr writer_;
  std::optional<PartitionRows> waiting_;
  OrderedTasks<GroupedBatch> grouping_;
};

}  // namespace

Result<std::unique_ptr<Target>> OpenPartitioned(const Destination& destination,
                                                const SchemaPtr& schema,
                                                std::shared_ptr<PartFiles> files) {
  auto target = std::make_unique<FolderTarget>(destination, schema, std::move(files));
  ARROW_RETURN_NOT_OK(target->Open());
  return target;
}

}  // namespace nested_arrow
