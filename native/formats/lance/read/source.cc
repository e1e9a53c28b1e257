#include "formats/lance/lance.h"
#include "formats/lance/read/matches.h"

namespace nested_arrow {
namespace lance {
namespace {

class LanceSource final : public Source {
 public:
  LanceSource(std::shared_ptr<Reader> reader, ReadOptions options)
      : reader_(std::move(reader)), options_(std::move(options)) {
    if (options_.schema) reader_->WillCastTo(RowType(*options_.schema));
  }

  SchemaPtr schema() const override {
    return arrow::schema(reader_->type()->fields(), reader_->metadata());
  }

  Result<std::optional<int64_t>> CountRows() override { return ShardRows().size(); }

  Result<Reply> Ask(const Request& request) override {
    ARROW_ASSIGN_OR_RAISE(matches_,
                          MatchFinder::Make(*reader_, request, ShardRows(), options_.run));
    if (!request.fields.whole) reader_->Select(request.fields.InSchemaOrder());
    Reply reply;
    if (matches_)
      reply.notes.push_back("the conditions' columns first, and the rest where they match");
    wanted_ = request.rows;
    reply.skipped_rows = std::min(wanted_.begin, ShardRows().size());
    return reply;
  }

  Result<ReadTask> Next() override {
    ARROW_RETURN_NOT_OK(options_.CheckCancelled());
    if (matches_) return NextMatching();
    if (!next_) next_ = TasksFor({WantedRows()});
    return next_();
  }

 private:
  Range ShardRows() const {
    const int64_t total = reader_->num_rows();
    const auto row_at = [&](double position) {
      return std::clamp<int64_t>(position * total, 0, total);
    };
    return {row_at(options_.share.begin), row_at(options_.share.end)};
  }

  Range WantedRows() const {
    const Range shard = ShardRows();
    return {shard.begin + std::min(wanted_.begin, shard.size()),
            shard.begin + std::min(wanted_.end, shard.size())};
  }

  NextTask TasksFor(Ranges rows) const {
    // Batches smaller than this would each decode the same chunks, so they are cut from larger
    // ones.
    constexpr int64_t kMinBatchRows = 4096;
    const int64_t asked = std::max<int64_t>(1, options_.batch_rows.value_or(kDefaultBatchRows));
    return TasksForRanges(reader_, std::move(rows),
                          asked < kMinBatchRows ? bit_util::RoundUp(kMinBatchRows, asked) : asked,
                          options_.run);
  }

  // How many rows cost less to read than to skip.
  Result<int64_t> MaxGap() const {
    constexpr double kGapBytesPerLeaf = 1 << 10;
    if (matches_->position() >= reader_->num_rows()) return 0;
    ARROW_ASSIGN_OR_RAISE(const auto place, reader_->FragmentAt(matches_->position()));
    const Density density = place.fragment->scheduler().DensityAt(0);
    return static_cast<int64_t>(kGapBytesPerLeaf * density.leaves / (density.row_bytes + 1));
  }

  Result<ReadTask> NextMatching() {
    ARROW_ASSIGN_OR_RAISE(ReadTask task, next_ ? next_() : ReadTask());
    if (task) return task;
    ARROW_ASSIGN_OR_RAISE(const int64_t max_gap, MaxGap());
    ARROW_ASSIGN_OR_RAISE(auto rows, matches_->Next(max_gap));
    if (!rows) return ReadTask();
    // An empty task lets the batches before it be used while the search goes on.
    if (rows->empty()) return ReadTask([] { return DataVector{}; });
    next_ = TasksFor(std::move(*rows));
    return next_();
  }

  std::shared_ptr<Reader> reader_;
  ReadOptions options_;
  RowRange wanted_;
  std::unique_ptr<MatchFinder> matches_;
  NextTask next_;
};

// A scan never comes back to a page, so it keeps only the indexes of the last few.
ReaderOptions ForScan(const ReadOptions& options) {
  return {options.limits, {.cache_bytes = 16 << 20}};
}

}  // namespace
}  // namespace lance

Result<bool> IsLanceFile(Input& input) {
  ARROW_ASSIGN_OR_RAISE(auto source, input.Open());
  // The two small numbers of the version come before the magic, and no text holds those.
  uint8_t end[8];
  if (source->size() < std::ssize(end)) return false;
  ARROW_RETURN_NOT_OK(source->Read({source->size() - std::ssize(end), source->size()}, end));
  return end[1] == 0 && end[3] == 0 &&
         std::ranges::equal(std::span(end).last(4), lance::View(lance::kMagic));
}

Result<SourcePtr> OpenLanceFile(Input& input, const ReadOptions& options) {
  ARROW_ASSIGN_OR_RAISE(auto source, input.Open());
  ARROW_ASSIGN_OR_RAISE(auto reader,
                        lance::Reader::OpenFile(std::move(source), lance::ForScan(options)));
  return std::make_unique<lance::LanceSource>(std::move(reader), options);
}

Result<SourcePtr> OpenLanceDataset(const Place& folder, const ReadOptions& options) {
  ARROW_ASSIGN_OR_RAISE(auto reader, lance::Reader::OpenDataset(folder, lance::ForScan(options)));
  return std::make_unique<lance::LanceSource>(std::move(reader), options);
}

}  // namespace nested_arrow
