#include "formats/parquet/row_group_reader.h"

#include <arrow/util/compression.h>
#include <parquet/column_page.h>
#include <parquet/column_reader.h>
#include <parquet/size_statistics.h>

#include "base/memory.h"
#include "formats/parquet/dictionaries.h"
#include "formats/parquet/intervals.h"
#include "formats/parquet/storage.h"
#include "nested/cast.h"
#include "nested/chunks.h"
#include "nested/normalize.h"

namespace nested_arrow {
namespace {

constexpr int64_t kFirstBatchRows = 64;

// Under a null struct, libparquet gives a required dictionary field the index 0, even with no
// values.
Status NullifyEmptyDictionaries(ArrayData& data) {
  for (const Data& child : data.child_data) ARROW_RETURN_NOT_OK(NullifyEmptyDictionaries(*child));
  if (!data.dictionary || data.dictionary->length > 0) return Status::OK();
  data.null_count = data.length;
  return AllocateZeros(bit_util::BytesForBits(data.offset + data.length)).Value(&data.buffers[0]);
}

Result<TypePtr> WithLeafTypes(const arrow::Schema& decoded, std::span<const ParquetLeaf> leaves) {
  auto leaf = leaves.begin();
  return RewriteLeaves(RowType(decoded), [&](const FieldPtr& field, const std::string&) {
    return field->WithType((leaf++)->type);
  });
}

// libparquet gives each batch its own copy of a dictionary. `known` has those of the batch before.
void ShareDictionaries(ArrayData& data, DataVector& known, size_t& next) {
  for (const Data& child : data.child_data) ShareDictionaries(*child, known, next);
  if (!data.dictionary) return;
  if (next == known.size()) known.push_back(data.dictionary);
  Data& earlier = known[next++];
  const auto exactly = arrow::EqualOptions().signed_zeros_equal(false);
  if (arrow::MakeArray(earlier)->Equals(arrow::MakeArray(data.dictionary), exactly)) {
    data.dictionary = earlier;
  } else {
    earlier = data.dictionary;
  }
}

// Text that repeats takes far more memory than its pages, and a footer gives at most its total.
bool MayOutgrowFooter(const ParquetFile& file, int group) {
  const auto metadata = file.metadata->RowGroup(group);
  return std::ranges::any_of(file.leaves, [&](const ParquetLeaf& leaf) {
    if (!IsBytes(leaf.type->id())) return false;
    const auto chunk = metadata->ColumnChunk(leaf.column);
    const auto sizes = chunk->size_statistics();
    const int64_t text = sizes ? sizes->unencoded_byte_array_data_bytes.value_or(0) : 0;
    return text == 0 || text / 32 > chunk->total_uncompressed_size();
  });
}

// libparquet reads BIT_PACKED levels from the wrong end of each byte. Footers also list the
// encoding for levels that a column lacks, so the first page decides.
Status CheckLevels(parquet::RowGroupReader& group, int column) {
  constexpr auto kOld = parquet::Encoding::BIT_PACKED;
  const parquet::ColumnDescriptor& described = *group.metadata()->schema()->Column(column);
  if (described.max_definition_level() == 0 ||
      !std::ranges::count(group.metadata()->ColumnChunk(column)->encodings(), kOld))
    return Status::OK();
  const auto pages = group.GetColumnPageReader(column);
  auto page = pages->NextPage();
  if (page && page->type() == parquet::PageType::DICTIONARY_PAGE) page = pages->NextPage();
  if (!page || page->type() != parquet::PageType::DATA_PAGE) return Status::OK();
  const auto& first = static_cast<const parquet::DataPageV1&>(*page);
  if (first.definition_level_encoding() != kOld &&
      (described.max_repetition_level() == 0 || first.repetition_level_encoding() != kOld))
    return Status::OK();
  return Status::Invalid(
      "its levels are BIT_PACKED, which is not supported in a field with INT96, a dictionary or a "
      "null type");
}

bool BlamesData(const Status& status) {
  return (status.IsInvalid() || status.IsIOError()) && !status.detail();
}

}  // namespace

Status CheckCodec(const std::string& path, arrow::Compression::type codec) {
  if (arrow::util::Codec::IsAvailable(codec)) return Status::OK();
  return Status::NotImplemented(DescribePath(path), " is compressed with LZO, which is not ",
                                "supported; have the file written with another codec");
}

Status CannotDecode(const ParquetLeaf& leaf, int group, const Status& failure) {
  if (!BlamesData(failure)) return failure;
  return Status::Invalid(DescribePath(leaf.path), " in row group ", group, " cannot be decoded (",
                         failure.message(), "); leave it out with select()");
}

int64_t DecodedBytes(const ParquetFile& file, int group) {
  const auto metadata = file.metadata->RowGroup(group);
  double bytes = 0;
  for (const ParquetLeaf& leaf : file.leaves) {
    const auto chunk = metadata->ColumnChunk(leaf.column);
    const int width = leaf.type->byte_width();
    double plain = static_cast<double>(chunk->num_values()) * (width < 0 ? 4 : width);
    if (const auto sizes = width < 0 ? chunk->size_statistics() : nullptr)
      plain += sizes->unencoded_byte_array_data_bytes.value_or(0);
    bytes += std::max<double>({plain, double(chunk->total_uncompressed_size()), 0});
  }
  return std::min(bytes, 1e18);
}

int64_t BatchBytes(const ParquetFile& file) {
  // Each leaf adds to the cost of a batch, so wide rows come in larger ones.
  const RunContext& run = *file.options.run;
  const int64_t for_leaves = std::min<int64_t>(file.leaves.size() << 19, run.Share(32, 96 << 20));
  return std::max(run.batch_bytes(), for_leaves);
}

int64_t RowsInBatch(const ParquetFile& file, int group) {
  const auto metadata = file.metadata->RowGroup(group);
  const int64_t parts = DecodedBytes(file, group) / BatchBytes(file) + 1;
  // A small batchSize is met by slicing, which costs less than decoding in small steps.
  const int64_t wanted = std::max(file.options.batch_rows.value_or(0), kDefaultBatchRows);
  return std::max<int64_t>(1, std::min({wanted, file.max_rows, metadata->num_rows() / parts}));
}

RowGroupReader::RowGroupReader(const ParquetFile& file, FilePtr chunks, int group, bool incremental)
    : file_(file),
      chunks_(std::move(chunks)),
      group_(group),
      incremental_(incremental),
      group_rows_(file.metadata->RowGroup(group)->num_rows()),
      most_rows_(RowsInBatch(file, group)),
      batch_rows_(MayOutgrowFooter(file, group) ? std::min(most_rows_, kFirstBatchRows)
                                                : most_rows_) {}

Status RowGroupReader::Start() {
  batches_.reset();
  int96_columns_.clear();
  legacy_calendar_leaves_.clear();
  decoded_ = 0;
  ARROW_ASSIGN_OR_RAISE(reader_, file_.OpenReader(chunks_, batch_rows_, incremental_));
  const auto group = reader_->parquet_reader()->RowGroup(group_);
  std::vector<int> columns;
  for (const auto& [column, path, type] : file_.leaves) {
    ARROW_RETURN_NOT_OK(CheckCodec(path, group->metadata()->ColumnChunk(column)->compression()));
    const parquet::ColumnDescriptor& described = *file_.metadata->schema()->Column(column);
    ARROW_RETURN_NOT_OK(CannotDecode({column, path, type}, group_, CheckLevels(*group, column)));
    if (described.physical_type() == parquet::Type::INT96 && type->id() == Type::TIMESTAMP) {
      int96_columns_.try_emplace(columns.size(), *group, column);
    }
    if (file_.calendar.IsLegacy(described) && type->id() != Type::NA)
      legacy_calendar_leaves_.push_back(columns.size());
    columns.push_back(column);
  }
  ARROW_ASSIGN_OR_RAISE(batches_, reader_->GetRecordBatchReader({group_}, columns));
  return WithLeafTypes(*batches_->schema(), file_.leaves).Value(&decoded_type_);
}

Result<std::shared_ptr<arrow::RecordBatch>> RowGroupReader::NextFromLibrary() {
  for (;;) {
    if (!batches_) ARROW_RETURN_NOT_OK(Start());
    auto next = batches_->Next();
    // Once it has started, all that libparquet cannot do is split the strings of a nested column.
    if (next.status().IsNotImplemented()) {
      if (batch_rows_ == 1) return Status::CapacityError("one row holds over 2 GiB in one field");
      most_rows_ = batch_rows_ = std::max<int64_t>(1, batch_rows_ / 4);
      batches_.reset();
      continue;
    }
    ARROW_ASSIGN_OR_RAISE(auto batch, std::move(next));
    if (!batch || batch->num_rows() == 0) {
      return Status::Invalid("row group ", group_, " ends after ", decoded_, " of its ",
                             group_rows_, " rows");
    }
    return batch;
  }
}

Result<Data> RowGroupReader::Decode() {
  const auto batch = CatchingParquet([&] { return NextFromLibrary(); });
  if (!batch.ok()) return Explain(batch.status());
  for (const Data& column : (*batch)->column_data())
    ARROW_RETURN_NOT_OK(NullifyEmptyDictionaries(*column));
  ARROW_ASSIGN_OR_RAISE(auto rows, AdmitBatch(**batch, decoded_type_, file_.options.limits));
  decoded_ += rows->length;
  const int64_t fitting = BatchBytes(file_) / (ApproximateBytes(*rows) / rows->length + 1);
  batch_rows_ = std::clamp<int64_t>(fitting, 1, std::min(most_rows_, 32 * batch_rows_));
  reader_->set_batch_size(batch_rows_);
  return SettleTimes(rows);
}

Result<Data> RowGroupReader::SettleTimes(const Data& decoded) {
  if (int96_columns_.empty() && legacy_calendar_leaves_.empty()) return decoded;
  ARROW_ASSIGN_OR_RAISE(auto rows, Conceal(decoded));
  DataVector leaves;
  CollectLeaves(rows, leaves);
  for (auto& [i, column] : int96_columns_) {
    ARROW_RETURN_NOT_OK(column.Refill(*leaves.at(i), file_.leaves[i].path));
  }
  for (const size_t i : legacy_calendar_leaves_) {
    ARROW_RETURN_NOT_OK(file_.calendar.Rebase(*leaves.at(i), file_.leaves[i].path));
  }
  return rows;
}

Result<DataVector> RowGroupReader::Present(const Data& rows) const {
  const auto convert = [&](const Data& part) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto out, ConvertDecoded(part, file_.type));
    if (!file_.orders) return out;
    ARROW_ASSIGN_OR_RAISE(out, Reorder(out, *file_.orders));
    return Convert(out, file_.type);
  };
  auto whole = convert(rows);
  if (!whole.status().IsCapacityError())
    return std::move(whole).Map([](Data batch) { return DataVector{batch}; });
  // The rows came from several batches, and are too many for the recorded indices or run ends.
  DataVector parts;
  const auto convert_part = [&](int64_t start, int64_t length) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto plain, Convert(Slice(rows, start, length), DecodedType(rows->type)));
    return convert(plain);
  };
  ARROW_RETURN_NOT_OK(SplitOnOverflow(0, rows->length, convert_part, parts));
  return parts;
}

Result<DataVector> RowGroupReader::Next() {
  while (delivered_ < group_rows_) {
    ARROW_ASSIGN_OR_RAISE(auto rows, CatchingParquet([&] { return Decode(); }));
    // After a restart, the rows that were already delivered come again.
    const int64_t fresh = decoded_ - delivered_;
    if (fresh <= 0) continue;
    delivered_ = decoded_;
    ARROW_ASSIGN_OR_RAISE(DataVector batches, Present(Slice(rows, rows->length - fresh, fresh)));
    for (const Data& batch : batches) {
      size_t next = 0;
      ShareDictionaries(*batch, dictionaries_, next);
    }
    return batches;
  }
  return DataVector{};
}

// libparquet's failures name no column, so each is read again by itself.
Status RowGroupReader::Explain(const Status& failure) const {
  if (!BlamesData(failure)) return failure;
  auto reader =
      CatchingParquet([&] { return file_.OpenReader(chunks_, batch_rows_, incremental_); });
  if (!reader.ok()) return failure;
  for (const ParquetLeaf& leaf : file_.leaves) {
    const Status status = CatchingParquet([&] { return TryColumn(**reader, leaf.column); });
    if (!BlamesData(status)) continue;
    return CannotDecode(leaf, group_, status);
  }
  return failure;
}

Status RowGroupReader::TryColumn(parquet::arrow::FileReader& reader, int column) const {
  ARROW_ASSIGN_OR_RAISE(auto batches, reader.GetRecordBatchReader({group_}, {column}));
  for (int64_t rows = 0; rows < std::min(decoded_ + batch_rows_, group_rows_);) {
    ARROW_ASSIGN_OR_RAISE(auto batch, batches->Next());
    if (!batch || batch->num_rows() == 0) {
      return Status::Invalid("it ends after ", rows, " of its ", group_rows_, " rows");
    }
    rows += batch->num_rows();
  }
  return Status::OK();
}

}  // namespace nested_arrow
