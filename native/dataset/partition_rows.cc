#include "dataset/partition_rows.h"

#include "base/shared_work.h"
#include "nested/gather.h"
#include "nested/interleave.h"
#include "nested/packed.h"

namespace nested_arrow {
namespace {

constexpr int64_t kHeldBytes = 128 << 20;
// A partition with less than this waits for more rows.
constexpr int64_t kWorthAFileBytes = 8 << 20;
// The rows of the files that are written side by side.
constexpr int64_t kRoundBytes = 64 << 20;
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

PartitionRows::PartitionRows(TypePtr type, std::string temp_dir, size_t files_at_once,
                             WriteFile write)
    : type_(std::move(type)),
      temp_dir_(std::move(temp_dir)),
      files_at_once_(files_at_once),
      write_(std::move(write)),
      batch_overhead_((Measure(*type_).fields + 1) * kArrayOverheadBytes),
      may_spill_(!HasOrderedDictionary(*type_)) {}

Status PartitionRows::Add(const GroupedBatch& batch) {
  const int64_t bytes = ApproximateBytes(*batch.rows);
  int64_t start = 0;
  for (const auto& [folder, length] : batch.folders) {
    Bucket& bucket = buckets_[folder];
    bucket.held.push_back({batch.rows, std::exchange(start, start + length), length});
    bucket.bytes += bytes * length / batch.rows->length;
  }
  held_bytes_ += bytes + batch_overhead_ + batch.folders.size() * sizeof(Held);
  return held_bytes_ > kHeldBytes ? Flush(/*is_last=*/false) : Status::OK();
}

// The buckets share their batches, so memory is freed only once all have let go.
Status PartitionRows::Flush(bool is_last) {
  for (auto next = buckets_.begin(); next != buckets_.end();) {
    std::vector<decltype(next)> round;
    for (int64_t bytes = 0; next != buckets_.end() && bytes < kRoundBytes; ++next) {
      const Bucket& bucket = next->second;
      if (bucket.held.empty() && (!is_last || bucket.spilled.empty())) continue;
      round.push_back(next);
      bytes += bucket.bytes;
    }
    ARROW_RETURN_NOT_OK(SideBySide(round.size(), files_at_once_, [&](size_t i) {
      return FlushBucket(round[i]->first, round[i]->second, is_last);
    }));
  }
  held_bytes_ = 0;
  // A file that cannot be made smaller is as good as before.
  if (!is_last && !Compact().ok()) may_spill_ = false;
  return Status::OK();
}

Status PartitionRows::FlushBucket(const std::string& folder, Bucket& bucket, bool is_last) {
  ARROW_ASSIGN_OR_RAISE(DataVector latest, Join(std::exchange(bucket.held, {})));
  auto unspilled = latest.begin();
  if (!is_last && bucket.bytes < kWorthAFileBytes) {
    while (unspilled != latest.end() && Spill(*unspilled, bucket)) ++unspilled;
    if (unspilled == latest.end()) return Status::OK();
  }
  DataVector batches;
  for (const Spilled& piece : std::exchange(bucket.spilled, {})) {
    ARROW_ASSIGN_OR_RAISE(const BufferPtr bytes, ReadBack(piece));
    batches.push_back(UnpackArray(bytes, type_));
  }
  batches.insert(batches.end(), unspilled, latest.end());
  bucket.bytes = 0;
  return write_(folder, bucket.files++, batches);
}

// Each result holds no more than its own rows.
Result<DataVector> PartitionRows::Join(const std::vector<Held>& held) const {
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
    ARROW_ASSIGN_OR_RAISE(sources[i], Gather(held[i].batch, rows));
  }
  return sources;
}

bool PartitionRows::Spill(const Data& rows, Bucket& bucket) {
  const Result<BufferPtr> packed = PackArray(rows);
  std::lock_guard lock(spill_mutex_);
  if (!packed.ok() || !may_spill_) return false;
  if (!spill_) {
    if (auto file = File::CreateUnnamed(temp_dir_); file.ok()) spill_.emplace(std::move(*file));
  }
  const int64_t size = (*packed)->size();
  may_spill_ = spill_ && spill_->Append((*packed)->data(), size).ok();
  if (may_spill_) bucket.spilled.push_back({std::exchange(spill_size_, spill_size_ + size), size});
  return may_spill_;
}

Result<BufferPtr> PartitionRows::ReadBack(const Spilled& piece) const {
  ARROW_ASSIGN_OR_RAISE(BufferPtr bytes, Allocate(piece.size));
  ARROW_ASSIGN_OR_RAISE(const int64_t size,
                        spill_->ReadUpTo(piece.position, piece.size, bytes->mutable_data()));
  if (size < piece.size) return Status::IOError("a temporary file was cut short");
  return bytes;
}

Status PartitionRows::Compact() {
  std::vector<Spilled*> pieces;
  int64_t live = 0;
  for (auto& [folder, bucket] : buckets_) {
    for (Spilled& piece : bucket.spilled) live += pieces.emplace_back(&piece)->size;
  }
  if (!may_spill_ || spill_size_ <= 2 * live + kHeldBytes) return Status::OK();
  ARROW_ASSIGN_OR_RAISE(File smaller, File::CreateUnnamed(temp_dir_));
  for (const Spilled* piece : pieces) {
    ARROW_ASSIGN_OR_RAISE(const BufferPtr bytes, ReadBack(*piece));
    ARROW_RETURN_NOT_OK(smaller.Append(bytes->data(), bytes->size()));
  }
  spill_.emplace(std::move(smaller));
  spill_size_ = 0;
  for (Spilled* piece : pieces)
    piece->position = std::exchange(spill_size_, spill_size_ + piece->size);
  return Status::OK();
}

}  // namespace nested_arrow
