#include "delta/rewriting.h"

#include "base/bits.h"
#include "base/shared_work.h"
#include "dataset/delta/log_files.h"
#include "dataset/members.h"
#include "dataset/open.h"
#include "expr/frame.h"
#include "expr/kernel.h"
#include "nested/gather.h"

namespace nested_arrow::delta {
namespace {

// `first` is the number of the batch's first row in its file.
Result<Data> WithoutLost(const Data& batch, const LostRows& lost, int64_t first) {
  if (!lost.bits) return batch;
  ARROW_ASSIGN_OR_RAISE(const BufferPtr own, SliceBits(lost.bits, first, batch->length));
  ARROW_ASSIGN_OR_RAISE(const BufferPtr kept, NotBits(own, batch->length));
  return SliceOrGather(batch, SelectBits(kept, batch->length));
}

Status Rewrite(const Place& place, const TableLog& table, const Rewriting& rewriting,
               const WriteOptions& options) {
  FieldSet fields;
  FieldVector physical;
  for (const FieldPtr& field : table.schema->fields()) {
    if (std::ranges::count(table.partition_columns, field->name())) continue;
    fields.Add(Names{field->name()}, FieldSet::All());
    physical.push_back(table.physical->field(table.schema->GetFieldIndex(field->name())));
  }
  const TypePtr file_type = arrow::struct_(physical);
  ARROW_ASSIGN_OR_RAISE(const StoredRows stored,
                        StoredRows::Of(place, table, rewriting.old, options.run));
  ARROW_ASSIGN_OR_RAISE(const auto stage, stored.Read(fields, /*for_parquet=*/true));
  NewFiles& made = *rewriting.made;
  SinkPtr sink;
  WriterPtr writer;
  for (int64_t done = 0;;) {
    ARROW_ASSIGN_OR_RAISE(const Data batch, stage->Next());
    const int64_t first = std::exchange(done, done + (batch ? batch->length : 0));
    const LostRows& lost = rewriting.lost;
    if (lost.bits && (batch ? done > lost.rows : done < lost.rows))
      return FileChanged(stored.files[0].path);
    if (!batch) break;
    if (!writer) {
      ARROW_ASSIGN_OR_RAISE(sink, made.CreateLike(rewriting.old[0], table));
      ARROW_ASSIGN_OR_RAISE(writer, MakeWriter(arrow::schema(physical), sink, options));
    }
    ARROW_ASSIGN_OR_RAISE(const Data kept, WithoutLost(batch, lost, first));
    const Data rows = Retype(kept, file_type);
    made.Expect(rows);
    ARROW_RETURN_NOT_OK(writer->Write(rows));
  }
  if (!writer) return Status::OK();
  ARROW_RETURN_NOT_OK(writer->Finish());
  ARROW_RETURN_NOT_OK(sink->Close());
  return made.Commit();
}

}  // namespace

Status RewriteAll(const Place& place, const TableLog& table, std::span<Rewriting* const> all,
                  const std::string& name, const WriteOptions& options) {
  // Each holds a row group that it gathers, one that is encoded, and what it reads.
  const size_t affordable = options.run->Share(2) / (4 * options.group_bytes());
  const size_t width = std::clamp<size_t>(
      affordable, 1, place.store->remote() ? FilesAtOnce(true) : ThreadCount() + 2);
  return SideBySide(all.size(), width, [&](size_t i) {
    all[i]->made =
        std::make_shared<NewFiles>(place, table.physical, name + "-" + ZeroPadded(i), options.run);
    return Rewrite(place, table, *all[i], options);
  });
}

}  // namespace nested_arrow::delta
