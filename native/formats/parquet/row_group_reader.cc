#include "formats/parquet/row_group_reader.h"

#include "base/memory.h"
#include "formats/parquet/storage.h"
#include "nested/cast.h"
#include "nested/layout.h"
#include "nested/normalize.h"

namespace nested_arrow {
namespace {

constexpr int64_t kTargetBatchBytes = 128 << 20;

// libparquet cannot split the strings of a nested column, and says so in these words.
bool Overflowed(const Status& status) {
  return status.message().find("chunked array outputs") != std::string::npos;
}

// Under a null struct, libparquet gives a required dictionary field the index 0, even with no
// values.
Status NullifyEmptyDictionaries(ArrayData& data) {
  for (const Data& child : data.child_data) ARROW_RETURN_NOT_OK(NullifyEmptyDictionaries(*child));
  if (!data.dictionary || data.dictionary->length > 0) return Status::OK();
  data.null_count = data.length;
  return AllocateZeros(bit_util::BytesForBits(data.offset + data.length)).Value(&data.buffers[0]);
}

}  // namespace

parquet::ReaderProperties ParquetFile::Properties(bool incremental) const {
  parquet::ReaderProperties properties(options.pool());
  properties.set_page_checksum_verification(true);
  // A list takes two levels in Parquet. The exact limit is applied to the Arrow schema.
  properties.set_schema_depth_limit(2 * options.limits.max_depth + 2);
  if (incremental) {
    properties.enable_buffered_stream();
    properties.set_buffer_size(256 << 10);
  }
  return properties;
}

Result<std::unique_ptr<parquet::arrow::FileReader>> ParquetFile::OpenReader(
    int64_t batch_rows, bool incremental) const {
  parquet::ArrowReaderProperties properties(/*use_threads=*/incremental);
  properties.set_batch_size(batch_rows);
  properties.set_pre_buffer(false);
  properties.set_arrow_extensions_enabled(true);
  properties.set_coerce_int96_timestamp_unit(int96_unit);
  return parquet::arrow::FileReader::Make(
      options.pool(), parquet::ParquetFileReader::Open(file, Properties(incremental), metadata),
      properties);
}

RowGroupReader::RowGroupReader(const ParquetFile& file, int group, bool incremental)
    : file_(file), group_(group), incremental_(incremental) {
  const auto metadata = file.metadata->RowGroup(group);
  group_rows_ = metadata->num_rows();
  const int64_t parts = std::max<int64_t>(metadata->total_byte_size() / kTargetBatchBytes, 0) + 1;
  // A small batchSize is met by slicing, which costs less than decoding in small steps.
  const int64_t wanted = std::max(file.options.batch_rows.value_or(0), kDefaultBatchRows);
  batch_rows_ =
      std::max<int64_t>(1, std::min({wanted, file.options.max_rows, group_rows_ / parts}));
}

Status RowGroupReader::Start() {
  batches_.reset();
  int96_columns_.clear();
  decoded_ = 0;
  ARROW_ASSIGN_OR_RAISE(reader_, file_.OpenReader(batch_rows_, incremental_));
  ARROW_ASSIGN_OR_RAISE(batches_, reader_->GetRecordBatchReader({group_}, file_.leaves));
  for (size_t i = 0; i < file_.leaves.size(); ++i) {
    const int leaf = file_.leaves[i];
    if (file_.metadata->schema()->Column(leaf)->physical_type() == parquet::Type::INT96) {
      int96_columns_.try_emplace(i, *reader_->parquet_reader()->RowGroup(group_), leaf);
    }
  }
  return Status::OK();
}

Result<Data> RowGroupReader::Decode() {
  ARROW_ASSIGN_OR_RAISE(auto batch, batches_->Next());
  if (!batch || batch->num_rows() == 0) {
    return Status::Invalid("row group ", group_, " ends after ", decoded_, " of its ", group_rows_,
                           " rows");
  }
  for (const Data& column : batch->column_data())
    ARROW_RETURN_NOT_OK(NullifyEmptyDictionaries(*column));
  ARROW_ASSIGN_OR_RAISE(auto schema, AdmitSchema(*batch->schema(), file_.options.limits));
  ARROW_ASSIGN_OR_RAISE(auto rows, AdmitBatch(*batch, RowType(*schema), file_.options.limits));
  decoded_ += rows->length;
  if (int96_columns_.empty()) return rows;
  ARROW_ASSIGN_OR_RAISE(rows, Conceal(rows));
  DataVector leaves;
  CollectLeaves(rows, leaves);
  for (auto& [leaf, column] : int96_columns_) ARROW_RETURN_NOT_OK(column.Refill(*leaves.at(leaf)));
  return rows;
}

Result<Data> RowGroupReader::Next() {
  while (delivered_ < group_rows_) {
    if (!batches_) ARROW_RETURN_NOT_OK(Start());
    Result<Data> decoded = Decode();
    if (Overflowed(decoded.status())) {
      if (batch_rows_ == 1) return Status::CapacityError("one row holds over 2 GiB in one field");
      batch_rows_ = std::max<int64_t>(1, batch_rows_ / 4);
      batches_.reset();
      continue;
    }
    ARROW_ASSIGN_OR_RAISE(auto rows, std::move(decoded));
    // After a restart, the rows that were already delivered come again.
    const int64_t fresh = decoded_ - delivered_;
    if (fresh <= 0) continue;
    delivered_ = decoded_;
    return Convert(Slice(rows, rows->length - fresh, fresh), file_.type);
  }
  return nullptr;
}

}  // namespace nested_arrow
