#include "exec/in_memory.h"

#include <arrow/io/memory.h>

#include "dataset/open.h"
#include "exec/stage.h"
#include "metadata/foreign.h"
#include "nested/checks.h"
#include "nested/unreadable.h"

namespace nested_arrow {
namespace {

// Walks a table in batches small enough to be shared among the cores.
class BatchWalk {
 public:
  explicit BatchWalk(Chunks table) : table_(std::move(table)) {}

  Data Next() {
    if (row_ == table_.length()) return nullptr;
    const auto [chunk, index] = table_.Locate(row_);
    const Data& batch = table_.chunks()[chunk];
    const int64_t rows = std::min(batch->length - index, kDefaultBatchRows);
    row_ += rows;
    return Slice(batch, index, rows);
  }

 private:
  Chunks table_;
  int64_t row_ = 0;
};

class WholeTable final : public Source {
 public:
  explicit WholeTable(Chunks table) : table_(table), walk_(std::move(table)) {}

  SchemaPtr schema() const override { return table_.schema(); }
  Result<std::optional<int64_t>> CountRows() override { return table_.length(); }

  Result<ReadTask> Next() override {
    Data batch = walk_.Next();
    return batch ? ReadyTask(std::move(batch)) : ReadTask();
  }

 private:
  Chunks table_;
  BatchWalk walk_;
};

}  // namespace

SourcePtr TableSource(Chunks table) { return std::make_unique<WholeTable>(std::move(table)); }

Result<SourcePtr> TableSequenceSource(std::function<Result<std::optional<Chunks>>()> pull) {
  ARROW_ASSIGN_OR_RAISE(auto first, pull());
  if (!first) return Status::Invalid("there is no data to take a schema from; pass one");
  // One with no chunks is a schema that was given. Any other speaks only for its own rows.
  if (!first->chunks().empty()) first = first->WithOtherRows(first->chunks());
  const auto next = [pull, type = first->type(), metadata = first->metadata(),
                     walk = BatchWalk(*first)]() mutable -> Result<Data> {
    for (;;) {
      if (const Data batch = walk.Next()) return Retype(batch, type);
      ARROW_ASSIGN_OR_RAISE(auto table, pull());
      if (!table) return nullptr;
      if (const Status same = CheckSameType(*type, *table->type()); !same.ok()) {
        if (!table->chunks().empty()) return same;
        type = table->type();
      }
      ARROW_RETURN_NOT_OK(CheckSameReferenceSystems(metadata, table->metadata()));
      walk = BatchWalk(std::move(*table));
    }
  };
  return PulledSource(first->schema(), /*live=*/true, next);
}

Result<Chunks> ReadIpcBytes(BufferPtr bytes, const ReadOptions& options) {
  ReadOptions ipc = options;
  ipc.format =
      std::string_view(*bytes).starts_with("ARROW1") ? Format::kArrow : Format::kArrowStream;
  ARROW_ASSIGN_OR_RAISE(auto source, OpenInput(BytesInput(std::move(bytes)), ipc));
  const SchemaPtr schema = source->schema();
  ARROW_RETURN_NOT_OK(CheckReadable(*RowType(*schema)));
  for (DataVector batches;;) {
    ARROW_ASSIGN_OR_RAISE(auto task, source->Next());
    if (!task) return Chunks(RowType(*schema), std::move(batches), schema->metadata());
    const auto read = Catching(task);
    ARROW_RETURN_NOT_OK(source->Settle(read.status()));
    batches.insert(batches.end(), read->begin(), read->end());
  }
}

Result<BufferPtr> WriteToBytes(const Chunks& table, const WriteOptions& options) {
  int64_t bytes = 0, rows = 0;
  for (const auto& batch : table.chunks()) bytes += ApproximateBytes(*batch);
  ARROW_ASSIGN_OR_RAISE(auto sink,
                        arrow::io::BufferOutputStream::Create(bytes + bytes / 8 + 4096, Pool()));
  WriteOptions in_memory = options;
  in_memory.in_memory = true;
  ARROW_ASSIGN_OR_RAISE(auto writer,
                        MakeWriter(WithoutUntrueMetadata(table.schema()), sink, in_memory));
  for (const auto& batch : table.chunks()) {
    ARROW_RETURN_NOT_OK(CheckRequiredFields(batch, std::exchange(rows, rows + batch->length)));
    ARROW_RETURN_NOT_OK(writer->Write(batch));
  }
  ARROW_RETURN_NOT_OK(writer->Finish());
  return sink->Finish();
}

}  // namespace nested_arrow
