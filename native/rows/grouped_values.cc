#include "rows/grouped_values.h"

#include "expr/kernel.h"
#include "keys/buckets.h"
#include "nested/interleave.h"

namespace nested_arrow {

void GroupedValues::Add(Data values, GroupIds groups) {
  if (values->length == 0) return;
  if (is_in_order() && groups[0] + 1 >= starts_.size() && std::ranges::is_sorted(groups)) {
    ExtendInOrder(groups);
  } else {
    if (is_in_order()) RecallGroups();
    groups_.push_back(std::move(groups));
  }
  chunk_ends_.push_back(length_ += values->length);
  value_bytes_ += counter_.Count(*values);
  chunks_.push_back(std::move(values));
}

void GroupedValues::ExtendInOrder(const GroupIds& ids) {
  const size_t known = starts_.size();
  starts_.resize(ids.back() + 1, kMaxInt64);
  // Backwards, so that the first value of a group is noted last, and with no branch on its size.
  const size_t fresh = std::ranges::lower_bound(ids, known) - ids.begin();
  for (size_t i = ids.size(); i-- > fresh;) starts_[ids[i]] = length_ + i;
  // A group without values starts where the next does.
  for (size_t group = starts_.size(); --group > known;)
    starts_[group - 1] = std::min(starts_[group - 1], starts_[group]);
}

void GroupedValues::RecallGroups() {
  uint32_t group = 0;
  int64_t at = 0;
  for (const Data& chunk : chunks_) {
    for (uint32_t& id : groups_.emplace_back(Unfilled<uint32_t>(chunk->length))) {
      while (group + 1 < starts_.size() && starts_[group + 1] <= at) ++group;
      id = group;
      ++at;
    }
  }
  starts_ = PoolVector<int64_t>();
}

void GroupedValues::Seal(int64_t groups) {
  if (is_in_order()) return starts_.resize(groups + 1, length_);
  places_ = Unfilled<Place>(length_);
  starts_ = CountingSort(groups, places_.data(), [&](auto visit) {
    for (uint32_t chunk = 0; chunk < groups_.size(); ++chunk) {
      for (uint32_t i = 0; i < groups_[chunk].size(); ++i)
        visit(groups_[chunk][i], Place{chunk, i});
    }
  });
  for (GroupIds& ids : groups_) ids = GroupIds();
}

int64_t GroupedValues::PartFrom(int64_t start, int64_t most, int64_t part_bytes) const {
  int64_t end = starts_[start] + part_bytes / (value_bytes_ / std::max<int64_t>(length_, 1) + 1);
  // A part that lies in one chunk is a slice of it, which pays unless the chunk is small.
  constexpr int64_t kMinSlicedValues = 4096;
  if (is_in_order() && starts_[start] < length_) {
    const auto chunk_end = std::ranges::upper_bound(chunk_ends_, starts_[start]);
    if (chunks_[chunk_end - chunk_ends_.begin()]->length >= kMinSlicedValues)
      end = std::min(end, *chunk_end);
  }
  const auto first = starts_.begin() + start + 1;
  return std::max<int64_t>(std::upper_bound(first, first + most, end) - first, 1);
}

Result<Data> GroupedValues::Items(int64_t first, int64_t count) const {
  Picks picks;
  if (!is_in_order()) {
    picks.Reserve(count);
    for (const auto [chunk, index] : std::span(places_).subspan(first, count))
      picks.AddApart(chunk, index);
    return Interleave(type_, chunks_, picks);
  }
  size_t chunk = std::ranges::upper_bound(chunk_ends_, first) - chunk_ends_.begin();
  for (; picks.length() < count; ++chunk) {
    const int64_t left = chunk_ends_[chunk] - first - picks.length();
    const int64_t index = chunks_[chunk]->length - left;
    if (picks.length() == 0 && count <= left) return Slice(chunks_[chunk], index, count);
    picks.Add(chunk, index, std::min(left, count - picks.length()));
  }
  return Interleave(type_, chunks_, picks);
}

Result<Data> GroupedValues::Lists(const TypePtr& list_type, int64_t start, int64_t length) const {
  const int64_t first = starts_[start];
  ARROW_ASSIGN_OR_RAISE(Data items, Items(first, starts_[start + length] - first));
  auto offsets = Unfilled<int64_t>(length + 1);
  for (int64_t i = 0; i <= length; ++i) offsets[i] = starts_[start + i] - first;
  return MakeList(list_type, offsets, nullptr, std::move(items));
}

}  // namespace nested_arrow
