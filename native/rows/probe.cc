#include "rows/probe.h"

#include "nested/byte_counts.h"
#include "nested/gather.h"

namespace nested_arrow {
namespace {

class Joiner {
 public:
  Joiner(Pull left, Joining joining, std::shared_ptr<JoinTable> table, const Workspace& workspace)
      : joining_(std::move(joining)),
        workspace_(workspace),
        table_(std::move(table)),
        matched_(joining_.left_for ? table_->key_count() : 0),
        probes_(workspace,
                ForEachBatch<ProbePtr>(std::move(left), std::bind_front(&Joiner::Look, this))) {}

  Result<BatchTask> NextTask() {
    while (!probe_ || next_ + 1 == probe_->cuts.size()) {
      ARROW_ASSIGN_OR_RAISE(const auto probe, probes_.Next());
      if (!probe) return NextUnmatched();
      probe_ = *probe;
      next_ = 0;
      if (!joining_.left_for) continue;
      for (const uint32_t id : probe_->ids) {
        if (id != KeyTable::kAbsent) matched_[id] = true;
      }
    }
    const int64_t start = probe_->cuts[next_++];
    return RangeTask(start, probe_->cuts[next_] - start,
                     std::bind_front(&Joiner::Rows, this, probe_));
  }

 private:
  // A batch of the left, and what it matches.
  struct Probe {
    Data rows;
    GroupIds ids;
    // Where each row starts among those of the result, and then their end.
    PoolVector<int64_t> starts;
    // The same for the parts of the result.
    std::vector<int64_t> cuts;
  };
  using ProbePtr = std::shared_ptr<const Probe>;

  Result<ProbePtr> Look(const Data& batch) const {
    const auto probe = std::make_shared<Probe>();
    ARROW_ASSIGN_OR_RAISE(const DataVector keys, joining_.left_keys(batch));
    ARROW_ASSIGN_OR_RAISE(probe->ids, table_->Find(keys, batch->length));
    ARROW_ASSIGN_OR_RAISE(probe->rows, joining_.left_kept(batch));
    probe->starts.resize(batch->length + 1);
    int64_t most_matches = 0;
    for (int64_t i = 0; i < batch->length; ++i) {
      const uint32_t id = probe->ids[i];
      probe->starts[i + 1] =
          probe->starts[i] +
          (id == KeyTable::kAbsent ? joining_.keeps_unmatched_left
           : joining_.pairs ? std::min<int64_t>(table_->RowsOf(id).size(), joining_.most_matches)
                            : joining_.keeps_matched);
      most_matches = std::max(most_matches, probe->starts[i + 1] - probe->starts[i]);
    }
    probe->cuts = Cuts(*probe, most_matches);
    return probe;
  }

  std::vector<int64_t> Cuts(const Probe& probe, int64_t most_matches) const {
    const int64_t part_bytes = 2 * PartBytes(*workspace_.run), least = part_bytes / (2 * kPartRows);
    const int64_t rows = probe.rows->length, average = ApproximateBytes(*probe.rows) / rows;
    PartCutter parts(part_bytes);
    // If one large row of the left, copied for each match, could take too much, each is measured.
    const double worst = 1.0 * (most_matches - 1) * average * rows;
    const bool measures_left = worst > 4 * workspace_.run->batch_bytes();
    if (!measures_left && !table_->is_uneven()) {
      parts.Add(probe.starts.back(), std::max(average + table_->bytes_per_row(), least));
      return std::move(parts).Finish();
    }
    const auto own = measures_left ? BytesOfSlots(*probe.rows) : PoolVector<int64_t>();
    for (int64_t i = 0; i < rows; ++i) {
      const int64_t count = probe.starts[i + 1] - probe.starts[i];
      if (count == 0) continue;
      parts.Add(count,
                std::max((own.empty() ? average : own[i]) + table_->BytesOf(probe.ids[i]) / count,
                         least));
    }
    return std::move(parts).Finish();
  }

  // The rows of the right for those of the result from `start` on.
  Picks MatchesOf(const Probe& probe, int64_t start, std::span<const int64_t> lefts) const {
    constexpr size_t kAhead = 16;
    Picks rights;
    rights.Reserve(lefts.size());
    for (size_t k = 0; k < lefts.size(); ++k) {
      if (k + kAhead < lefts.size()) table_->Prefetch(probe.ids[lefts[k + kAhead]]);
      const auto matches = table_->RowsOf(probe.ids[lefts[k]]);
      if (matches.empty()) {
        rights.AddNull();
      } else {
        const auto [chunk, index] = matches[start + k - probe.starts[lefts[k]]];
        rights.Add(chunk, index);
      }
    }
    return rights;
  }

  Result<Data> Rows(const ProbePtr& probe, int64_t start, int64_t length) const {
    const auto& starts = probe->starts;
    auto lefts = Unfilled<int64_t>(length);
    int64_t row = std::ranges::upper_bound(starts, start) - starts.begin() - 1;
    // Each turn takes a row of the result or else moves on, with no branch on which.
    for (int64_t done = 0; done < length;) {
      const bool has_more = starts[row + 1] > start + done;
      lefts[done] = row;
      done += has_more;
      row += !has_more;
    }
    const bool is_slice =
        std::ranges::adjacent_find(lefts, [](auto a, auto b) { return a + 1 != b; }) == lefts.end();
    const Picks rights = joining_.pairs ? MatchesOf(*probe, start, lefts) : Picks();
    // A short slice would keep the whole batch alive.
    Data left = probe->rows;
    if (is_slice && 2 * length >= left->length) {
      left = Slice(left, lefts[0], length);
    } else {
      ARROW_ASSIGN_OR_RAISE(left, Gather(left, Selection(std::move(lefts), false)));
    }
    if (!joining_.pairs) return left;
    ARROW_ASSIGN_OR_RAISE(const Data right, table_->Take(rights));
    return joining_.finish(left, right);
  }

  BatchTask NextUnmatched() {
    if (!joining_.left_for || next_chunk_ == table_->chunks().size()) return nullptr;
    return [this, chunk = next_chunk_++]() -> Result<DataVector> {
      const GroupIds& ids = table_->IdsOf(chunk);
      Selection alone;
      for (size_t i = 0; i < ids.size(); ++i) alone.Add(i, !matched_[ids[i]]);
      ARROW_ASSIGN_OR_RAISE(const Data right, Gather(table_->chunks()[chunk], alone));
      ARROW_ASSIGN_OR_RAISE(const Data left, joining_.left_for(right));
      ARROW_ASSIGN_OR_RAISE(Data rows, joining_.finish(left, right));
      return DataVector{std::move(rows)};
    };
  }

  const Joining joining_;
  const Workspace workspace_;
  const std::shared_ptr<JoinTable> table_;
  // By key.
  std::vector<bool> matched_;
  ProbePtr probe_;
  // The next of its parts, and of the right's chunks.
  size_t next_ = 0, next_chunk_ = 0;
  TaskStream<ProbePtr> probes_;
};

}  // namespace

Pull ProbeRows(Pull left, Joining joining, std::shared_ptr<JoinTable> table,
               const Workspace& workspace) {
  return RunBatchTasksOf(workspace, std::make_shared<Joiner>(std::move(left), std::move(joining),
                                                             std::move(table), workspace));
}

}  // namespace nested_arrow
