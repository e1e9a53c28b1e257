#include "dataset/partition_rows.h"

#include "base/shared_work.h"
#include "nested/gather.h"
#include "nested/interleave.h"
#include "nested/packed.h"

namespace nested_arrow {
namespace {

int64_t MostHeld(const RunContext& run) { return run.Share(8, 128 << 20); }
// A partition with less than this waits for more rows.
int64_t WorthAFile(const RunContext& run) { return run.Share(8, 8 << 20); }
// The same for one that seems to have ended.
constexpr int64_t kWorthAnEarlyFile = 1 << 20;
// The rows of the files that are written side by side.
int64_t BytesOfRound(const RunContext& run) { return run.Share(16, 64 << 20); }

SpillFile NewSpillFile(const RunContext& run) { return {run.temp_dir(), "a partitioned write"}; }

// About what one array costs beside its values, which matters when batches are small.
constexpr int64_t kArrayOverheadBytes = 512;

// Packing may renumber a dictionary.
bool HasOrderedDictionary(const DataType& type) {
  if (const auto* dictionary = dynamic_cast<const arrow::DictionaryType*>(&type))
    return dictionary->ordered() || HasOrderedDictionary(*dictionary->value_type());
  return std::ranges::any_of(
      type.fields(), [](const FieldPtr& field) { return HasOrderedDictionary(*field->type()); });
}

}  // namespace

PartitionRows::PartitionRows(TypePtr type, const RunContextPtr& run, size_t files_at_once,
                             bool ends_early, WriteFile write)
    : type_(std::move(type)),
      files_at_once_(files_at_once),
      write_(std::move(write)),
      batch_overhead_((Measure(*type_).fields + 1) * kArrayOverheadBytes),
      held_(run, MemoryUse::kSpillable),
      ends_early_(ends_early),
      may_spill_(!HasOrderedDictionary(*type_)),
      spill_(NewSpillFile(*run)) {}

Status PartitionRows::Add(const GroupedBatch& batch) {
  const int64_t bytes = ApproximateBytes(*batch.rows);
  int64_t start = 0;
  ++batches_;
  const std::vector<const Bucket*> before = std::exchange(latest_, {});
  for (const auto& [folder, length] : batch.folders) {
    Bucket& bucket = buckets_[folder];
    bucket.held.push_back({batch.rows, std::exchange(start, start + length), length});
    bucket.bytes += bytes * length / batch.rows->length;
    ends_early_ &= bucket.last_batch == 0 || bucket.last_batch >= batches_ - 1;
    bucket.last_batch = batches_;
    latest_.push_back(&bucket);
  }
  for (const Bucket* bucket : before) {
    if (bucket->last_batch < batches_ && bucket->bytes >= kWorthAnEarlyFile)
      passed_bytes_ += bucket->bytes;
  }
  held_.Resize(held_.bytes() + bytes + counter_.CountDictionaries(*batch.rows) + batch_overhead_ +
               batch.folders.size() * sizeof(Held));
  if (ends_early_ && passed_bytes_ > MostHeld(held_.run()) / 8)
    ARROW_RETURN_NOT_OK(Flush(Flushing::kPassed));
  return held_.bytes() > MostHeld(held_.run()) ? Flush(Flushing::kAll) : Status::OK();
}

// The buckets share their batches, so memory is freed only once all have let go.
Status PartitionRows::Flush(Flushing flushing) {
  const bool is_last = flushing == Flushing::kLast, only_passed = flushing == Flushing::kPassed;
  const int64_t least_bytes = is_last       ? 0
                              : only_passed ? kWorthAnEarlyFile
                                            : WorthAFile(held_.run());
  int64_t kept_bytes = 0;
  for (auto next = buckets_.begin(); next != buckets_.end();) {
    std::vector<decltype(next)> round;
    for (int64_t bytes = 0; next != buckets_.end() && bytes < BytesOfRound(held_.run()); ++next) {
      const Bucket& bucket = next->second;
      if (bucket.held.empty() && (!is_last || bucket.spilled.empty())) continue;
      if (only_passed && bucket.last_batch == batches_) {
        for (const Held& held : bucket.held) kept_bytes += ApproximateBytes(*held.batch);
        continue;
      }
      round.push_back(next);
      bytes += bucket.bytes;
    }
    ARROW_RETURN_NOT_OK(SideBySide(round.size(), files_at_once_, [&](size_t i) {
      return FlushBucket(round[i]->first, round[i]->second, least_bytes);
    }));
  }
  held_.Resize(std::min(kept_bytes, held_.bytes()));
  passed_bytes_ = 0;
  counter_ = {};
  // A file that cannot be made smaller is as good as before.
  if (!is_last && !Compact().ok()) may_spill_ = false;
  return Status::OK();
}

Status PartitionRows::FlushBucket(const std::string& folder, Bucket& bucket, int64_t least_bytes) {
  const bool waits = bucket.bytes < least_bytes;
  ARROW_ASSIGN_OR_RAISE(DataVector latest,
                        Join(std::exchange(bucket.held, {}), /*may_share=*/!waits));
  auto unspilled = latest.begin();
  if (waits) {
    while (unspilled != latest.end() && Spill(*unspilled, bucket)) ++unspilled;
    if (unspilled == latest.end()) return Status::OK();
  }
  DataVector batches;
  for (const Range piece : std::exchange(bucket.spilled, {})) {
    ARROW_ASSIGN_OR_RAISE(const BufferPtr bytes, spill_.Read(piece));
    batches.push_back(UnpackArray(bytes, type_));
  }
  batches.insert(batches.end(), unspilled, latest.end());
  bucket.bytes = 0;
  return write_(folder, bucket.files++, batches);
}

// Unless they `may_share`, each result holds no more than its own rows.
Result<DataVector> PartitionRows::Join(const std::vector<Held>& held, bool may_share) const {
  constexpr int64_t kRowsOfAGoodBatch = 4096;
  DataVector sources;
  Picks picks;
  for (const auto& [batch, start, length] : held) {
    picks.Add(sources.size(), start, length);
    sources.push_back(batch);
  }
  if (picks.length() < kRowsOfAGoodBatch * std::ssize(held)) {
    // Dictionaries that differ may not fit one array.
    if (auto joined = Interleave(type_, sources, picks); joined.ok()) return DataVector{*joined};
  }
  for (size_t i = 0; i < held.size(); ++i) {
    if (held[i].length == sources[i]->length) continue;
    Selection rows;
    rows.Add(held[i].start, held[i].length);
    ARROW_ASSIGN_OR_RAISE(
        sources[i], may_share ? SliceOrGather(held[i].batch, rows) : Gather(held[i].batch, rows));
  }
  return sources;
}

bool PartitionRows::Spill(const Data& rows, Bucket& bucket) {
  const Result<BufferPtr> packed = PackArray(rows);
  std::lock_guard lock(spill_mutex_);
  if (!packed.ok() || !may_spill_) return false;
  const Result<Range> piece = spill_.Append(**packed);
  may_spill_ = piece.ok();
  if (may_spill_) bucket.spilled.push_back(*piece);
  return may_spill_;
}

Status PartitionRows::Compact() {
  std::vector<Range*> pieces;
  int64_t live = 0;
  for (auto& [folder, bucket] : buckets_) {
    for (Range& piece : bucket.spilled) live += pieces.emplace_back(&piece)->size();
  }
  if (!may_spill_ || spill_.size() <= 2 * live + MostHeld(held_.run())) return Status::OK();
  SpillFile smaller = NewSpillFile(held_.run());
  std::vector<Range> moved;
  for (const Range* piece : pieces) {
    ARROW_ASSIGN_OR_RAISE(const BufferPtr bytes, spill_.Read(*piece));
    ARROW_ASSIGN_OR_RAISE(moved.emplace_back(), smaller.Append(*bytes));
  }
  spill_ = std::move(smaller);
  for (size_t i = 0; i < pieces.size(); ++i) *pieces[i] = moved[i];
  return Status::OK();
}

}  // namespace nested_arrow
