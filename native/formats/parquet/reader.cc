#include "formats/parquet/group_tasks.h"
#include "formats/parquet/parquet.h"
#include "formats/parquet/skipping.h"
#include "keys/key_filter.h"

namespace nested_arrow {
namespace {

class ParquetSource final : public Source {
 public:
  Status Open(Input& input, const ReadOptions& options) {
    ARROW_ASSIGN_OR_RAISE(auto bytes, input.Open());
    io_ = options.MakeIoQueue();
    ARROW_ASSIGN_OR_RAISE(file_,
                          CatchingParquet([&] { return ParquetFile::Open(bytes, options); }));
    ARROW_ASSIGN_OR_RAISE(const auto starts, file_.GroupStarts());
    const auto deleted =
        options.deleted_rows ? std::span(*options.deleted_rows) : std::span<const Range>();
    if (!deleted.empty() && deleted.back().end > starts.back()) {
      return Status::Invalid("it has ", starts.back(), " rows, but its deletion vector has row ",
                             deleted.back().end - 1);
    }
    FindGroupsOfShard(starts, deleted);
    return Status::OK();
  }

  SchemaPtr schema() const override {
    return arrow::schema(file_.type->fields(), file_.schema_metadata);
  }

  Result<std::optional<int64_t>> CountRows() override {
    int64_t rows = 0;
    for (const GroupRows& group : groups_) rows += group.rows.size();
    return rows;
  }

  Result<Reply> Ask(const Request& request) override {
    if (!request.fields.whole) file_.Prune(request.fields);
    conditions_ = request.conditions;
    join_keys_ = request.join_keys;
    for (const ExprPtr& keys : join_keys_) keys->filter->Want();
    Reply reply;
    RangeSet indices;
    for (const GroupRows& group : groups_) indices.Add(group.index, group.index + 1);
    const RangeSet matching = GroupsThatMayMatch(file_, conditions_, indices);
    int64_t end = 0;
    for (const GroupRows& group : std::exchange(groups_, {})) {
      const RowRange wanted = request.rows.After(std::exchange(end, end + group.rows.size()));
      RangeSet rows = group.rows.Slice(wanted.begin, wanted.end);
      if (rows.empty() || !matching.Overlaps(group.index, group.index + 1)) continue;
      if (groups_.empty()) file_.max_rows = wanted.end;
      groups_.push_back({group.index, std::move(rows)});
    }
    reply.skipped_rows = std::min(request.rows.begin, end);
    reply.notes.push_back(std::to_string(groups_.size()) + " of " +
                          std::to_string(file_.metadata->num_row_groups()) + " row groups");
    return reply;
  }

  Result<ReadTask> Next() override {
    return CatchingParquet([&] {
      if (!tasks_) {
        tasks_.emplace(std::make_shared<parquet_decode::Layout>(file_), std::move(groups_),
                       conditions_, join_keys_, io_, file_.options.run);
      }
      return tasks_->Next();
    });
  }

 private:
  void FindGroupsOfShard(const std::vector<int64_t>& starts, std::span<const Range> deleted) {
    for (int i = 0; i + 1 < std::ssize(starts); ++i) {
      const int64_t start = starts[i], rows = starts[i + 1] - start;
      if (rows == 0 || !file_.options.share.Holds((start + rows / 2.0) / starts.back())) continue;
      RangeSet kept;
      for (const Range range : Without({start, start + rows}, deleted))
        kept.Add(range.begin - start, range.end - start);
      if (!kept.empty()) groups_.push_back({i, std::move(kept)});
    }
  }

  ParquetFile file_;
  std::shared_ptr<IoQueue> io_;
  std::deque<GroupRows> groups_;
  std::vector<ExprPtr> conditions_, join_keys_;
  std::optional<GroupTasks> tasks_;
};

}  // namespace

Result<SourcePtr> OpenParquet(Input& input, const ReadOptions& options) {
  auto source = std::make_unique<ParquetSource>();
  ARROW_RETURN_NOT_OK(source->Open(input, options));
  return source;
}

}  // namespace nested_arrow
