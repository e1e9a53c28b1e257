#include "formats/lance/read/batches.h"

#include "nested/layout.h"

namespace nested_arrow::lance {
namespace {

constexpr int64_t kMinBatchBytes = 64 << 10;
constexpr int64_t kMaxBatchBytes = 32 << 20;
// The reads of a take are decoded while they are still in the processor's cache.
constexpr int64_t kTakeBatchBytes = 1 << 20;
// But with many leaves, batches that small would each read and decode the same chunks.
constexpr int64_t kTakeLeafBytes = 96 << 10;

// Rows of one fragment whose reads have been submitted.
struct PendingBatch {
  ReaderPtr reader;
  FragmentPtr fragment;
  Ranges stored_rows;
  std::shared_ptr<IoBatch> io;
  FieldScheduler::Sink decoders;
  bool was_split = false;

  // Once, when the reads have arrived.
  Result<Data> Decode() {
    const FieldScheduler::Sink used = std::move(decoders);
    ARROW_ASSIGN_OR_RAISE(auto rows, DecodeAll(used));
    if (rows.array->length != TotalSize(stored_rows))
      return Damaged("a page has the wrong number of rows");
    return rows.array;
  }
};
using PendingBatchPtr = std::shared_ptr<PendingBatch>;

// Decides how many rows go into one batch, from what they are likely to cost.
class BatchSizer {
 public:
  BatchSizer(const FieldScheduler& scheduler, int64_t max_rows, int64_t max_bytes)
      : scheduler_(scheduler), rows_left_(max_rows), max_bytes_(max_bytes) {}

  int64_t bytes() const { return std::min<double>(bytes_, kMaxCount); }

  // How many rows from the start of `rows` fit, which is never none for an empty batch.
  int64_t Admit(Range rows) {
    // Reading one row brings in about this much around it, for each leaf.
    constexpr double kChunkBytes = 4 << 10;
    const bool first = end_ < 0;
    if (rows.begin < end_) return 0;
    if (rows.begin >= density_.until) density_ = scheduler_.DensityAt(rows.begin);
    const double row_bytes = density_.row_bytes + 1, chunks = density_.leaves * kChunkBytes;
    const double lead_in = first ? 0 : std::min(chunks, (rows.begin - end_) * row_bytes);
    const double room = std::max<double>(first, (max_bytes_ - bytes_ - lead_in) / row_bytes);
    const int64_t count = std::min(
        {rows.size(), rows_left_, density_.until - rows.begin, static_cast<int64_t>(room)});
    if (count == 0) return 0;
    bytes_ += lead_in + count * row_bytes;
    rows_left_ -= count;
    end_ = rows.begin + count;
    return count;
  }

 private:
  const FieldScheduler& scheduler_;
  int64_t rows_left_;
  const int64_t max_bytes_;
  Density density_{.until = 0};
  double bytes_ = 0;
  int64_t end_ = -1;
};

int64_t BatchBytes(const Reader& reader, int64_t most) {
  const IoOptions& options = reader.io().options();
  return std::clamp(std::min(options.max_bytes_in_flight / 2, options.max_allocation_bytes / 4),
                    kMinBatchBytes, most);
}

PendingBatchPtr StartBatch(const ReaderPtr& reader, const FragmentPtr& fragment, Ranges rows,
                           const RunContextPtr& run) {
  return std::make_shared<PendingBatch>(
      PendingBatch{reader, fragment, std::move(rows), reader->io().StartBatch(run, fragment)});
}

Result<PendingBatchPtr> ScheduleRanges(const ReaderPtr& reader, const FragmentPtr& fragment,
                                       Ranges rows, const RunContextPtr& run) {
  const auto batch = StartBatch(reader, fragment, std::move(rows), run);
  ARROW_RETURN_NOT_OK(
      fragment->scheduler().ScheduleRanges(batch->stored_rows, *batch->io, batch->decoders));
  return batch;
}

std::pair<Ranges, Ranges> Halve(const Ranges& rows) {
  std::pair<Ranges, Ranges> halves;
  int64_t left = TotalSize(rows) / 2;
  for (const Range& range : rows) {
    const int64_t middle = range.begin + std::min(left, range.size());
    AddRange(halves.first, {range.begin, middle});
    AddRange(halves.second, {middle, range.end});
    left -= middle - range.begin;
  }
  return halves;
}

// `room` bounds what all the parts take.
Status CollectParts(const PendingBatch& batch, Result<Data> whole, int64_t& room, DataVector& out) {
  if (whole.ok()) {
    room -= ApproximateBytes(**whole);
    out.push_back(std::move(*whole));
    return Status::OK();
  }
  if (!whole.status().IsCapacityError() || TotalSize(batch.stored_rows) == 1) return whole.status();
  const auto [first, second] = Halve(batch.stored_rows);
  for (const Ranges& rows : {first, second}) {
    if (room < 0) return whole.status();
    ARROW_ASSIGN_OR_RAISE(auto half,
                          ScheduleRanges(batch.reader, batch.fragment, rows, batch.io->run()));
    const Status loaded = half->io->Load();
    ARROW_RETURN_NOT_OK(CollectParts(*half, loaded.ok() ? half->Decode() : loaded, room, out));
  }
  return Status::OK();
}

ReadTask TaskOf(const PendingBatchPtr& batch, int64_t bytes) {
  ReadTask task(
      [batch] { return batch->Decode().Map([](Data rows) { return DataVector{rows}; }); });
  task.reads = batch->io;
  task.bytes = bytes;
  // Compression can hide that rows are too much for one batch. They are then read again as several.
  task.in_parts = [batch](const Status& failure) -> Result<DataVector> {
    DataVector parts;
    if (std::exchange(batch->was_split, true)) return parts;
    int64_t room = batch->io->max_bytes();
    ARROW_RETURN_NOT_OK(CollectParts(*batch, failure, room, parts));
    return parts;
  };
  return task;
}

class OneRequest final : public Source {
 public:
  OneRequest(ReaderPtr reader, NextTask next)
      : reader_(std::move(reader)), next_(std::move(next)) {}

  SchemaPtr schema() const override {
    return arrow::schema(reader_->type()->fields(), reader_->metadata());
  }
  Result<ReadTask> Next() override { return next_(); }
  int64_t max_bytes_ahead() const override { return reader_->io().options().max_bytes_in_flight; }

 private:
  const ReaderPtr reader_;
  const NextTask next_;
};

}  // namespace

NextTask TasksForRows(ReaderPtr reader, std::span<const int64_t> rows, RunContextPtr run) {
  return [reader, rows, run]() mutable -> Result<ReadTask> {
    if (rows.empty()) return ReadTask();
    ARROW_ASSIGN_OR_RAISE(const auto place, reader->FragmentAt(rows[0]));
    const FieldScheduler& scheduler = place.fragment->scheduler();
    const int64_t leaves = scheduler.DensityAt(0).leaves;
    const int64_t bytes = std::min(
        std::clamp(leaves * kTakeLeafBytes, kTakeBatchBytes, kMaxBatchBytes), run->batch_bytes());
    BatchSizer sizer(scheduler, kDefaultBatchRows, BatchBytes(*reader, bytes));
    std::vector<int64_t> stored;
    for (; !rows.empty() && rows[0] < place.rows.end; rows = rows.subspan(1)) {
      const int64_t row = rows[0] - place.rows.begin;
      const Range located = place.fragment->Locate({row, row + 1});
      if (sizer.Admit(located) == 0) break;
      stored.push_back(located.begin);
    }
    const auto batch = StartBatch(reader, place.fragment, RangesOf(stored), run);
    ARROW_RETURN_NOT_OK(scheduler.ScheduleTake(stored, *batch->io, batch->decoders));
    return TaskOf(batch, sizer.bytes());
  };
}

NextTask TasksForRanges(ReaderPtr reader, Ranges ranges, int64_t batch_rows, RunContextPtr run) {
  std::erase_if(ranges, [](const Range& range) { return range.size() == 0; });
  std::ranges::reverse(ranges);
  return [reader, rest = std::move(ranges), batch_rows, run]() mutable -> Result<ReadTask> {
    if (rest.empty()) return ReadTask();
    ARROW_ASSIGN_OR_RAISE(const auto place, reader->FragmentAt(rest.back().begin));
    BatchSizer sizer(place.fragment->scheduler(), batch_rows,
                     BatchBytes(*reader, run->batch_bytes()));
    Ranges stored;
    while (!rest.empty() && rest.back().begin >= place.rows.begin &&
           rest.back().begin < place.rows.end) {
      Range& next = rest.back();
      const Range located =
          place.fragment->Locate({next.begin - place.rows.begin, next.end - place.rows.begin});
      const int64_t count = sizer.Admit(located);
      if (count == 0) break;
      AddRange(stored, {located.begin, located.begin + count});
      next.begin += count;
      if (next.size() == 0) rest.pop_back();
    }
    ARROW_ASSIGN_OR_RAISE(auto batch,
                          ScheduleRanges(reader, place.fragment, std::move(stored), run));
    return TaskOf(batch, sizer.bytes());
  };
}

SourcePtr RequestSource(ReaderPtr reader, NextTask next) {
  return std::make_unique<OneRequest>(std::move(reader), std::move(next));
}

}  // namespace nested_arrow::lance
