#include <parquet/arrow/schema.h>

#include <numeric>

#include "formats/parquet/parquet.h"
#include "formats/parquet/row_group_reader.h"
#include "formats/parquet/storage.h"
#include "nested/types.h"

namespace nested_arrow {
namespace {

// A larger row group is read a batch at a time, so that several are never in memory at once.
constexpr int64_t kMaxWholeGroupRows = 4 * kDefaultBatchRows;
constexpr int64_t kMaxWholeGroupBytes = 128 << 20;

int CountLeaves(const DataType& type) {
  if (IsEncoded(type.id())) return CountLeaves(*EncodedValueType(type));
  int count = type.num_fields() == 0;
  for (const auto& field : type.fields()) count += CountLeaves(*field->type());
  return count;
}

// `projection` is in schema order, and `first` is the number of the first leaf of `type`.
void SelectLeaves(const DataType& type, const Projection& projection, int first,
                  std::vector<int>& out) {
  if (projection.whole) {
    for (int i = 0, count = CountLeaves(type); i < count; ++i) out.push_back(first + i);
    return;
  }
  int field = 0;
  for (const auto& child : projection.children) {
    for (; field < child.index; ++field) first += CountLeaves(*type.field(field)->type());
    SelectLeaves(*type.field(field)->type(), child, first, out);
  }
}

class ParquetSource final : public Source {
 public:
  Status Open(Input& input, const ReadOptions& options) {
    file_.options = options;
    ARROW_ASSIGN_OR_RAISE(file_.file, input.OpenFile(options.pool()));
    const auto open = [&]() -> Result<std::unique_ptr<parquet::ParquetFileReader>> {
      return parquet::ParquetFileReader::Open(file_.file, file_.Properties(true));
    };
    ARROW_ASSIGN_OR_RAISE(auto raw,
                          WithContext(Catching(open), "the Parquet file is truncated or damaged"));
    file_.metadata = raw->metadata();
    ARROW_RETURN_NOT_OK(CheckRowCounts());
    file_.int96_unit = options.int96_unit ? *options.int96_unit : ChooseInt96Unit(*raw);
    file_.leaves.resize(file_.metadata->num_columns());
    std::iota(file_.leaves.begin(), file_.leaves.end(), 0);
    return ReadSchema();
  }

  SchemaPtr schema() const override { return arrow::schema(file_.type->fields(), metadata_); }

  Status Prune(const Projection& projection) override {
    const Projection ordered = projection.InSchemaOrder();
    file_.leaves.clear();
    SelectLeaves(*file_.type, ordered, 0, file_.leaves);
    file_.type = ordered.Apply(file_.type);
    return Status::OK();
  }

  Result<ReadTask> Next() override {
    for (;;) {
      if (large_group_) {
        ARROW_ASSIGN_OR_RAISE(auto batch, large_group_->Next());
        if (batch) return ReadyTask(std::move(batch));
        large_group_.reset();
      }
      if (next_group_ == file_.metadata->num_row_groups()) return ReadTask();
      const int group = next_group_++;
      const auto metadata = file_.metadata->RowGroup(group);
      const int64_t rows = metadata->num_rows();
      const double middle = std::exchange(next_row_, next_row_ + rows) + rows / 2.0;
      if (rows == 0 || !file_.options.share.Holds(middle / total_rows_)) continue;
      if (rows <= std::min(kMaxWholeGroupRows, file_.options.max_rows) &&
          metadata->total_byte_size() <= kMaxWholeGroupBytes) {
        return ReadTask([this, group] { return ReadWholeGroup(group); });
      }
      large_group_.emplace(file_, group, /*incremental=*/true);
    }
  }

 private:
  Status CheckRowCounts() {
    for (int i = 0; i < file_.metadata->num_row_groups(); ++i) {
      const int64_t rows = file_.metadata->RowGroup(i)->num_rows();
      if (rows < 0 || __builtin_add_overflow(total_rows_, rows, &total_rows_)) {
        return Status::Invalid("row group ", i, " claims ", rows, " rows");
      }
    }
    return Status::OK();
  }

  Status ReadSchema() {
    const Limits& limits = file_.options.limits;
    ARROW_ASSIGN_OR_RAISE(auto reader, file_.OpenReader(kDefaultBatchRows, false));
    SchemaPtr stored;
    ARROW_RETURN_NOT_OK(reader->GetSchema(&stored));
    ARROW_ASSIGN_OR_RAISE(auto schema, AdmitSchema(*stored, limits));
    metadata_ = schema->metadata();
    file_.type = RowType(*schema);
    if (const SchemaPtr& origin = reader->manifest().origin_schema) {
      ARROW_ASSIGN_OR_RAISE(auto recorded, AdmitSchema(*origin, limits));
      ARROW_ASSIGN_OR_RAISE(auto original, OriginalType(RowType(*recorded)));
      file_.type = RestoredType(file_.type, original);
      // Another writer may have recorded what libparquet cannot read. The footer is our own copy.
      if (Contains(*RowType(*recorded), Type::FIXED_SIZE_LIST)) {
        return RecordSchema(
            *recorded, const_cast<arrow::KeyValueMetadata&>(*file_.metadata->key_value_metadata()));
      }
    }
    return Status::OK();
  }

  Result<DataVector> ReadWholeGroup(int group) const {
    RowGroupReader reader(file_, group, /*incremental=*/false);
    for (DataVector batches;;) {
      ARROW_ASSIGN_OR_RAISE(auto batch, reader.Next());
      if (!batch) return batches;
      batches.push_back(std::move(batch));
    }
  }

  ParquetFile file_;
  Metadata metadata_;
  int64_t total_rows_ = 0;
  int next_group_ = 0;
  int64_t next_row_ = 0;
  std::optional<RowGroupReader> large_group_;
};

}  // namespace

Result<SourcePtr> OpenParquet(Input& input, const ReadOptions& options) {
  auto source = std::make_unique<ParquetSource>();
  ARROW_RETURN_NOT_OK(source->Open(input, options));
  return source;
}

}  // namespace nested_arrow
