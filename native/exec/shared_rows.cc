#include "exec/shared_rows.h"

#include "nested/packed.h"

namespace nested_arrow {
namespace {

constexpr auto kStalledAfter = std::chrono::milliseconds(250);

}  // namespace

class SharedRows::Reader final : public Source {
 public:
  Reader(std::shared_ptr<SharedRows> rows, int64_t id) : rows_(std::move(rows)), id_(id) {}
  ~Reader() override { rows_->Leave(id_); }

  Status Open() {
    ARROW_ASSIGN_OR_RAISE(schema_, rows_->Bind());
    whole_ = RowType(*schema_);
    return Status::OK();
  }

  SchemaPtr schema() const override { return schema_; }
  // Its next batch may wait on other readers.
  bool live() const override { return true; }

  Result<Reply> Ask(const Request& request) override {
    const TypePtr type = request.fields.Apply(whole_);
    schema_ = arrow::schema(type->fields(), schema_->metadata());
    wanted_ = FieldSet::All().Matching(*type, *whole_);
    std::lock_guard lock(rows_->mutex_);
    rows_->readers_[id_].wanted = wanted_;
    return Reply{.notes = {"rows that it shares"}};
  }

  Result<ReadTask> Next() override {
    ARROW_ASSIGN_OR_RAISE(const Data batch, rows_->Next(id_));
    if (!batch) return ReadTask();
    if (!trim_) trim_ = PrepareProjection(batch->type, wanted_.In(*batch->type, *whole_));
    return ReadTask([this, batch] { return trim_->ApplyToAll({batch}); });
  }

 private:
  const std::shared_ptr<SharedRows> rows_;
  const int64_t id_;
  SchemaPtr schema_;
  TypePtr whole_;
  FieldSet wanted_ = FieldSet::All();
  std::optional<Transform> trim_;
};

SharedRows::SharedRows(SubplanPtr input, RunContextPtr run)
    : input_(std::move(input)), run_(std::move(run)), memory_(run_, MemoryUse::kSpillable) {}

Plan::Opener SharedRows::AddReader() {
  std::lock_guard lock(mutex_);
  const int64_t id = readers_.empty() ? 0 : readers_.rbegin()->first + 1;
  readers_[id];
  auto unopened =
      std::make_shared<std::unique_ptr<Reader>>(std::make_unique<Reader>(shared_from_this(), id));
  return [unopened](const ReadOptions&) -> Result<SourcePtr> {
    std::unique_ptr<Reader> reader = std::move(*unopened);
    if (!reader) return Status::Invalid("shared rows can be read only once");
    ARROW_RETURN_NOT_OK(reader->Open());
    return reader;
  };
}

Result<SchemaPtr> SharedRows::Bind() {
  std::lock_guard lock(binding_);
  if (!schema_) schema_ = input_->Bind();
  return *schema_;
}

void SharedRows::Leave(int64_t reader) {
  std::lock_guard lock(mutex_);
  readers_.erase(reader);
  DropTaken();
}

Result<Data> SharedRows::Next(int64_t reader) {
  std::unique_lock lock(mutex_);
  Position& position = readers_[reader];
  while (position.next == first_ + std::ssize(batches_)) {
    if (end_) ARROW_RETURN_NOT_OK(*end_);
    if (end_) return nullptr;
    if (is_pulling_) {
      changed_.wait(lock);
      continue;
    }
    is_pulling_ = true;
    Status outcome = Catching([&] { return MakeRoom(lock); });
    if (outcome.ok()) outcome = PullNext(lock);
    if (!outcome.ok()) end_ = outcome;
    is_pulling_ = false;
    changed_.notify_all();
  }
  return Take(position);
}

Result<Data> SharedRows::Take(Position& position) {
  const Batch& batch = batches_[position.next - first_];
  Data rows = batch.rows;
  if (!rows) {
    ARROW_ASSIGN_OR_RAISE(const BufferPtr bytes, file_->Read(batch.spilled));
    rows = UnpackArray(bytes, type_);
  }
  ++position.next;
  DropTaken();
  return rows;
}

Status SharedRows::MakeRoom(std::unique_lock<std::mutex>& lock) {
  while (memory_.bytes() > run_->Share(8, 128 << 20)) {
    ARROW_RETURN_NOT_OK(run_->CheckCancelled());
    const int64_t first = first_;
    const auto has_moved = [&] { return first_ != first; };
    if (stalled_at_ != first && changed_.wait_for(lock, kStalledAfter, has_moved)) continue;
    stalled_at_ = first;
    if (!file_) file_.emplace(run_->temp_dir(), "a scan that is read twice");
    Batch& oldest = batches_[spilled_];
    ARROW_ASSIGN_OR_RAISE(const BufferPtr bytes, PackArray(oldest.rows));
    ARROW_ASSIGN_OR_RAISE(oldest.spilled, file_->Append(*bytes));
    oldest.rows = nullptr;
    ++spilled_;
    memory_.Resize(memory_.bytes() - oldest.bytes);
  }
  return Status::OK();
}

Status SharedRows::PullNext(std::unique_lock<std::mutex>& lock) {
  FieldSet wanted;
  if (!pull_) {
    for (const auto& [id, position] : readers_) wanted.Add(position.wanted);
  }
  lock.unlock();
  const Result<Data> next = Catching([&]() -> Result<Data> {
    if (!pull_) {
      ARROW_RETURN_NOT_OK(input_->Lower(wanted, {}));
      pull_ = input_->Start();
    }
    return pull_();
  });
  lock.lock();
  ARROW_ASSIGN_OR_RAISE(const Data rows, next);
  if (!rows) end_ = Status::OK();
  if (!rows) return Status::OK();
  type_ = rows->type;
  batches_.push_back({rows, counter_.Count(*rows)});
  memory_.Resize(memory_.bytes() + batches_.back().bytes);
  return Status::OK();
}

void SharedRows::DropTaken() {
  int64_t slowest = first_ + batches_.size();
  for (const auto& [id, position] : readers_) slowest = std::min(slowest, position.next);
  for (; first_ < slowest; ++first_) {
    if (spilled_ == 0) {
      memory_.Resize(memory_.bytes() - batches_.front().bytes);
    } else if (--spilled_ == 0) {
      file_.reset();
    }
    batches_.pop_front();
    changed_.notify_all();
  }
}

}  // namespace nested_arrow
