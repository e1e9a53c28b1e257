#include "dataset/file_set.h"

#include "base/shared_work.h"
#include "dataset/conformed.h"
#include "dataset/file_pruning.h"
#include "dataset/schema_union.h"
#include "dataset/shard_snapshots.h"
#include "formats/csv/csv.h"
#include "formats/csv/files.h"
#include "formats/json/json.h"
#include "keys/key_filter.h"
#include "nested/cast.h"
#include "nested/stated_types.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

// A member that was opened for its schema stays open for its rows, within this many bytes.
constexpr int64_t kKeptBytes = 128 << 20;
constexpr int64_t kKeptLocalFiles = 4;

// A local file holds a descriptor. A remote one holds its footer, and all its bytes if it is small.
int64_t CostOfKeeping(const Member& member, const arrow::Schema& schema, int64_t most) {
  if (!member.store || !member.store->remote()) return most / kKeptLocalFiles;
  return std::min<int64_t>(member.entry.size, 1 << 20) + Measure(*RowType(schema)).fields * 2048;
}

// The first rows need not show every path.
Result<SchemaPtr> WithAllStatedTypes(const SchemaPtr& schema, const ReadOptions& options) {
  return WithStatedTypes(schema, options.types,
                         options.text.head_rows ? AbsentPath::kSkip : AbsentPath::kRefuse);
}

// Null if the member's rows must be cast to the stated types. Text is parsed as those.
Result<SourcePtr> OpenUncast(Member& member, ReadOptions options) {
  if (options.types.empty()) return member.Open(options);
  options.reread = true;
  ARROW_ASSIGN_OR_RAISE(auto source, member.Open(options));
  ARROW_ASSIGN_OR_RAISE(const auto stated, WithAllStatedTypes(source->schema(), options));
  if (!stated->Equals(*source->schema(), /*check_metadata=*/true)) source.reset();
  return source;
}

class SetSource final : public Source {
 public:
  SetSource(Members members, SetOptions set, ReadOptions options)
      : members_(std::move(members)),
        set_(std::move(set)),
        options_(std::move(options)),
        store_(members_.store),
        is_needed_(members_.list.size(), true) {
    options_.may_guess_schema = false;
    for (Member& member : members_.list) slots_.push_back({member});
    Divide();
  }

  Status SettleSchema() {
    schema_ = options_.schema;
    if (schema_) options_.csv.files = std::make_shared<CsvFiles>(PresumedCsv());
    if (!schema_) ARROW_RETURN_NOT_OK(UnifySchemas().Value(&schema_));
    schema_ = set_.WithFileColumn(schema_);
    return Status::OK();
  }

  SchemaPtr schema() const override { return schema_; }
  bool live() const override { return !slots_.empty() && !slots_[0].member.input->seekable(); }

  std::string file() const override { return current_ ? current_->file() : ""; }

  Result<std::optional<int64_t>> CountRows() override {
    ARROW_RETURN_NOT_OK(FirstFailure());
    std::atomic<int64_t> total = 0;
    std::atomic<bool> is_known = true;
    ARROW_RETURN_NOT_OK(ForEachSlot(slots_, [&](Slot& slot) -> Status {
      if (!is_known || !slot.is_read()) return Status::OK();
      std::optional<int64_t> rows = slot.known_rows();
      if (!rows) {
        ARROW_ASSIGN_OR_RAISE(auto source, Open(slot));
        ARROW_ASSIGN_OR_RAISE(rows, source->CountRows());
        Keep(slot, std::move(source));
      }
      if (!rows) is_known = false;
      total += rows.value_or(0);
      return Status::OK();
    }));
    return is_known ? std::optional(total.load()) : std::nullopt;
  }

  Result<Reply> Ask(const Request& request) override {
    if (!request.conditions.empty()) ARROW_RETURN_NOT_OK(Prune(request.conditions));
    ARROW_RETURN_NOT_OK(FirstFailure());
    schema_ = arrow::schema(request.fields.Apply(RowType(*schema_))->fields(), schema_->metadata());
    if (csv_schema_) options_.csv.files->WarnOfText(*RowType(*schema_), options_);
    request_ = {
        .conditions = request.conditions, .join_keys = request.join_keys, .rows = request.rows};
    // Most files are opened too late to say so.
    for (const ExprPtr& keys : request.join_keys) keys->filter->Want();
    Reply reply{.notes = DescribeNeeded(*members_.snapshot, is_needed_)};
    while (request_.rows.begin > 0 && !current_ && next_slot_ < slots_.size()) {
      ARROW_ASSIGN_OR_RAISE(const int64_t skipped, OpenNext());
      reply.skipped_rows += skipped;
    }
    return reply;
  }

  Result<ReadTask> Next() override {
    if (const auto check = std::exchange(check_density_, {}))
      ARROW_RETURN_NOT_OK(check(*RowType(*schema_), request_.rows.end));
    if (!std::exchange(has_started_, true)) AnnounceRest();
    for (;; current_.reset()) {
      while (!current_ && next_slot_ < slots_.size()) ARROW_RETURN_NOT_OK(OpenNext());
      if (!current_) return ReadTask();
      ARROW_ASSIGN_OR_RAISE(auto task, current_->Next());
      if (!task) continue;
      owners_.push_back(current_);
      return task;
    }
  }

  Status Settle(Status outcome) override {
    const auto owner = std::move(owners_.front());
    owners_.pop_front();
    return owner->Settle(std::move(outcome));
  }

 private:
  struct Slot {
    Member& member;
    // The part of it that is in this shard.
    Share share;
    // Open, and not yet asked.
    SourcePtr kept;
    SchemaPtr stored;
    // Why its schema could not be read.
    Status failure;

    bool is_read() const { return share.begin != share.end; }
    std::optional<int64_t> known_rows() const { return share.whole() ? member.rows : std::nullopt; }
  };

  void Divide() {
    const std::vector<Share> shares = SharesOf(*members_.snapshot, is_needed_, options_.share);
    for (size_t i = 0; i < slots_.size(); ++i) {
      Slot& slot = slots_[i];
      if (slot.share.begin != shares[i].begin || slot.share.end != shares[i].end)
        slot.kept = nullptr;
      slot.share = shares[i];
    }
  }

  Status Prune(const std::vector<ExprPtr>& conditions) {
    // Under a given schema no file is opened before its turn, so one stands for all.
    SchemaPtr sample;
    const auto stored_in = [&](size_t i, size_t like) -> Result<SchemaPtr> {
      if (slots_[i].stored) return slots_[i].stored;
      if (!sample) ARROW_RETURN_NOT_OK(slots_[like].member.OwnColumns(options_).Value(&sample));
      return sample;
    };
    ARROW_ASSIGN_OR_RAISE(is_needed_,
                          NeededFiles(*members_.snapshot, conditions, *schema_, stored_in));
    if (members_.input) members_.input->is_needed = is_needed_;
    Divide();
    return Status::OK();
  }

  Status FirstFailure() const {
    for (size_t i = 0; i < slots_.size(); ++i) {
      if (is_needed_[i]) ARROW_RETURN_NOT_OK(slots_[i].failure);
    }
    return Status::OK();
  }

  Status ForEachSlot(std::span<Slot> slots, const std::function<Status(Slot&)>& work) const {
    return SideBySide(slots.size(), OpeningWidth(store_.get()), [&](size_t i) -> Status {
      ARROW_RETURN_NOT_OK(options_.CheckCancelled());
      return work(slots[i]);
    });
  }

  // Leaves the schema of a member that has one of its own in `stored`.
  Status ReadSchema(Slot& slot) {
    Member& member = slot.member;
    if (member.table) slot.stored = member.table->schema;
    if (member.table) return Status::OK();
    ARROW_RETURN_NOT_OK(member.Identify(options_));
    if (member.is_json() || member.is_csv()) return Status::OK();
    ARROW_ASSIGN_OR_RAISE(auto source, Open(slot));
    slot.stored = source->schema();
    if (member.format == Format::kParquet && slot.share.whole()) {
      ARROW_ASSIGN_OR_RAISE(member.rows, source->CountRows());
    }
    if (slot.is_read()) Keep(slot, std::move(source));
    return Status::OK();
  }

  // Every file counts, so that no filter changes the schema. But a damaged one in a Hive folder
  // stops only a plan that needs it.
  Status Survey(Slot& slot) {
    const Status outcome = ReadSchema(slot);
    if (!outcome.IsInvalid() || slot.member.partitions.empty()) return outcome;
    slot.failure = outcome;
    return Status::OK();
  }

  PartitionTypes InferPartitionTypes() const {
    PartitionTyper typer;
    for (const Member& member : members_.list) {
      for (const Partition& partition : member.partitions) typer.Add(partition);
    }
    return typer.types();
  }

  Result<SchemaPtr> UnifySchemas() {
    // So many at a time, so that files with equal schemas soon share one.
    constexpr size_t kRound = 1024;
    SchemaPtr latest;
    for (size_t done = 0; done < slots_.size(); done += kRound) {
      const auto round = std::span(slots_).subspan(done, std::min(kRound, slots_.size() - done));
      ARROW_RETURN_NOT_OK(ForEachSlot(round, std::bind_front(&SetSource::Survey, this)));
      for (Slot& slot : round) {
        if (!slot.stored) continue;
        if (latest && latest != slot.stored &&
            latest->Equals(*slot.stored, /*check_metadata=*/true))
          slot.stored = latest;
        latest = slot.stored;
      }
    }
    ARROW_RETURN_NOT_OK(InferText());

    const PartitionTypes inferred =
        set_.infer_partition_types ? InferPartitionTypes() : PartitionTypes();
    SchemaUnion all;
    const auto add = [&](const arrow::Schema& stored, const std::vector<Partition>& partitions,
                         const std::string& name) -> Status {
      ARROW_RETURN_NOT_OK(set_.CheckFileColumnIsNew(stored, partitions, name));
      ARROW_ASSIGN_OR_RAISE(auto schema, WithPartitionColumns(stored, partitions, inferred));
      ARROW_ASSIGN_OR_RAISE(schema, WithStatedTypes(schema, options_.types, AbsentPath::kSkip));
      return all.Add(schema, name);
    };
    std::set<TableLogPtr> tables;
    for (Slot& slot : slots_) {
      const Member& member = slot.member;
      if (!slot.failure.ok() || (member.table && !tables.insert(member.table).second)) continue;
      if (!slot.stored) slot.stored = InferredFor(member);
      const std::string& name = member.table ? member.table->path : member.input->name();
      ARROW_RETURN_NOT_OK(add(*slot.stored, member.partitions, name));
    }
    for (const TableLogPtr& table : members_.snapshot->tables) {
      if (!tables.contains(table)) ARROW_RETURN_NOT_OK(add(*table->schema, {}, table->path));
    }
    if (all.empty()) return FirstFailure();
    ARROW_ASSIGN_OR_RAISE(const auto stated, WithAllStatedTypes(all.schema(), options_));
    return AdmitSchema(*stated, options_.limits);
  }

  std::vector<InputPtr> Announced(const std::function<bool(const Member&)>& is_wanted) const {
    std::vector<InputPtr> inputs;
    std::vector<std::string> paths;
    for (const Member& member : members_.list) {
      if (is_wanted(member)) paths.push_back(inputs.emplace_back(member.input)->name());
    }
    if (store_ && !paths.empty()) store_->WillOpen(paths);
    return inputs;
  }

  // All the files of a text format have one schema.
  Status InferText() {
    ARROW_ASSIGN_OR_RAISE(auto inferred, InferJsonSchema(Announced(&Member::is_json), options_));
    json_schema_ = inferred.schema;
    check_density_ = inferred.check_density;
    options_.csv.files = std::make_shared<CsvFiles>(Announced(&Member::is_csv));
    return options_.csv.files->InferSchema(options_).Value(&csv_schema_);
  }

  // Under a given schema, no file is looked at before its turn.
  std::vector<InputPtr> PresumedCsv() const {
    std::vector<InputPtr> inputs;
    for (const Member& member : members_.list) {
      const bool is_csv =
          options_.format ? options_.format == Format::kCsv : IsNamedAsCsv(member.input->name());
      if (is_csv && !member.is_dataset && !member.table) inputs.push_back(member.input);
    }
    return inputs;
  }

  SchemaPtr InferredFor(const Member& member) const {
    return member.is_json() ? json_schema_ : member.is_csv() ? csv_schema_ : nullptr;
  }

  void AnnounceRest() const {
    std::vector<std::string> paths;
    for (const Slot& slot : std::span(slots_).subspan(next_slot_)) {
      if (slot.is_read() && !slot.kept && !slot.member.is_dataset && slot.member.refusal.empty())
        paths.push_back(slot.member.input->name());
    }
    if (store_ && paths.size() > 1) store_->WillOpen(paths);
  }

  void Keep(Slot& slot, SourcePtr source) {
    const int64_t most = options_.run->Share(8, kKeptBytes);
    const int64_t cost = CostOfKeeping(slot.member, *source->schema(), most);
    if ((kept_bytes_ += cost) <= most) slot.kept = std::move(source);
  }

  Result<SourcePtr> Open(Slot& slot) const {
    if (slot.kept) return std::move(slot.kept);
    ReadOptions options = options_;
    options.share = slot.share;
    if (const SchemaPtr inferred = InferredFor(slot.member)) options.schema = inferred;
    ARROW_ASSIGN_OR_RAISE(auto source, slot.member.Open(options));
    if (options_.schema && options_.unknown_fields == UnknownFields::kError) {
      ARROW_RETURN_NOT_OK(
          ReadFailure(CheckFieldsAreKnown(*RowType(*source->schema()),
                                          *RowType(*set_.WithFileColumn(options_.schema))),
                      slot.member.input->name()));
    }
    return source;
  }

  // Makes the next member the current one, unless it is not needed. Returns the rows passed over.
  Result<int64_t> OpenNext() {
    ARROW_RETURN_NOT_OK(options_.CheckCancelled());
    Slot& slot = slots_[next_slot_++];
    const Member& member = slot.member;
    if (!slot.is_read()) return 0;
    SourcePtr source = std::move(slot.kept);
    std::optional<int64_t> rows = request_.rows.whole() ? std::nullopt : slot.known_rows();
    const auto is_passed = [&] { return rows && *rows <= request_.rows.begin; };
    if (!source && !is_passed()) ARROW_RETURN_NOT_OK(Open(slot).Value(&source));
    if (!rows && !request_.rows.whole()) ARROW_RETURN_NOT_OK(source->CountRows().Value(&rows));
    if (is_passed()) {
      request_.rows = request_.rows.After(*rows);
      return *rows;
    }
    // Under a given schema, JSON records may have or lack the columns that their folders name. So
    // those are known to the reader, but not read.
    const bool is_told = member.is_json() && !json_schema_;
    const std::string& name = member.input->name();
    if (!is_told)
      ARROW_RETURN_NOT_OK(set_.CheckFileColumnIsNew(*source->schema(), member.partitions, name));
    std::vector<Partition> constants = member.partitions;
    if (!set_.file_column.empty())
      constants.push_back({set_.file_column, store_ ? std::optional(name) : std::nullopt, name});
    current_ = Conformed(std::move(source), schema_, constants, name, {.constants_win = is_told});
    ARROW_ASSIGN_OR_RAISE(const Reply reply, current_->Ask(request_));
    // If its length is not known, the next member may have to give all the rows that are wanted.
    request_.rows = {0, request_.rows.After(rows.value_or(0)).end};
    return reply.skipped_rows;
  }

  Members members_;
  SetOptions set_;
  ReadOptions options_;
  StorePtr store_;
  std::vector<bool> is_needed_;
  std::vector<Slot> slots_;
  std::atomic<int64_t> kept_bytes_ = 0;
  SchemaPtr schema_, json_schema_, csv_schema_;
  std::function<Status(const DataType&, int64_t max_rows)> check_density_;
  // What the next member is asked.
  Request request_;
  size_t next_slot_ = 0;
  bool has_started_ = false;
  std::shared_ptr<Source> current_;
  // The source of each task in flight.
  std::deque<std::shared_ptr<Source>> owners_;
};

}  // namespace

Result<SourcePtr> OpenMembers(Members members, const SetOptions& set, const ReadOptions& options) {
  const Snapshot& snapshot = *members.snapshot;
  if (snapshot.files.size() == 1 && snapshot.tables.empty() && !snapshot.is_shard &&
      !options.schema) {
    Member& lone = members.list[0];
    if (lone.partitions.empty() && set.file_column.empty()) {
      ARROW_ASSIGN_OR_RAISE(auto source, OpenUncast(lone, options));
      if (source) return source;
    }
  }
  auto source = std::make_unique<SetSource>(std::move(members), set, options);
  ARROW_RETURN_NOT_OK(source->SettleSchema());
  return source;
}

Result<SourcePtr> OpenLoneInput(const InputPtr& input, const SetOptions& set,
                                const ReadOptions& options) {
  ARROW_RETURN_NOT_OK(RefuseVersion(options, input->name()));
  const auto snapshot = std::make_shared<Snapshot>(Snapshot{.files = {ScanFile()}});
  return OpenMembers({snapshot, {Member{.input = input}}}, set, options);
}

}  // namespace nested_arrow
