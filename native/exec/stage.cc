#include "exec/stage.h"

#include "base/text.h"
#include "io/io_queue.h"
#include "nested/layout.h"
#include "rows/flow.h"

namespace nested_arrow {
namespace {

constexpr size_t kMaxTasksFetching = 64;
// A lone task that reads no more than this runs on the caller's thread, which spares two hops.
constexpr int64_t kSmallTaskBytes = 4 << 20;

class Pulled final : public Source {
 public:
  Pulled(SchemaPtr schema, bool live, std::function<Result<Data>()> pull,
         std::function<std::string()> file)
      : schema_(std::move(schema)), live_(live), pull_(std::move(pull)), file_(std::move(file)) {}

  SchemaPtr schema() const override { return schema_; }
  bool live() const override { return live_; }
  std::string file() const override { return file_ ? file_() : ""; }

  Result<ReadTask> Next() override {
    ARROW_ASSIGN_OR_RAISE(auto batch, pull_());
    return batch ? ReadyTask(std::move(batch)) : ReadTask();
  }

 private:
  SchemaPtr schema_;
  bool live_;
  std::function<Result<Data>()> pull_;
  std::function<std::string()> file_;
};

}  // namespace

Stage::Stage(SourcePtr source, std::vector<Transform> transforms, RunContextPtr run,
             bool may_stop_early)
    : source_(std::move(source)),
      transforms_(std::move(transforms)),
      run_(std::move(run)),
      window_(may_stop_early ? 1 : run_->task_window()),
      ready_bytes_(run_, MemoryUse::kReading) {
  levels_.emplace_back(run_);
}

Stage::~Stage() {
  for (const Fetching& waiting : fetching_) {
    if (waiting.task.reads) waiting.task.reads->Cancel();
  }
  for (const Ticket& ticket : levels_.front().tickets) {
    if (ticket.reads) ticket.reads->Cancel();
  }
}

Stage::Outcome Stage::Read(const ReadTask& task) const {
  Outcome out{.read = run_->CheckCancelled()};
  DataVector batches;
  if (out.read.ok()) out.read = Catching(task).Value(&batches);
  out.has_read = !batches.empty();
  for (Data& batch : batches) {
    if (!transforms_.empty()) out.read_bytes += ApproximateBytes(*batch);
    if (out.transformed.ok()) out.transformed = Transformed(std::exchange(batch, {}), 0, out);
  }
  return out;
}

Status Stage::Transformed(const Data& batch, size_t at, Outcome& out) const {
  if (batch->length == 0) return Status::OK();
  const bool is_last = at == transforms_.size();
  if (!out.rest.empty()) {
    out.rest.push_back({at, Parts::Of(batch)});
  } else if (is_last) {
    out.bytes += ApproximateBytes(*batch);
    out.batches.push_back(batch);
  } else if (transforms_[at].split) {
    ARROW_ASSIGN_OR_RAISE(auto parts, transforms_[at].split(batch, PartBytes(*run_)));
    const size_t next = parts.are_input ? at : at + 1;
    return Transformed({next, std::move(parts)}, out);
  } else {
    DataVector results;
    ARROW_RETURN_NOT_OK(transforms_[at].apply(batch, results));
    for (const Data& result : results) ARROW_RETURN_NOT_OK(Transformed(result, at + 1, out));
  }
  return Status::OK();
}

Status Stage::Transformed(Work work, Outcome& out) const {
  for (; work.next < work.parts.count; ++work.next) {
    if (out.bytes >= run_->batch_bytes() || !out.rest.empty()) {
      out.rest.push_back(std::move(work));
      break;
    }
    ARROW_RETURN_NOT_OK(run_->CheckCancelled());
    DataVector results;
    ARROW_RETURN_NOT_OK(work.parts.make(work.next, results));
    for (const Data& result : results) {
      ARROW_RETURN_NOT_OK(Transformed(result, work.transform, out));
    }
  }
  return Status::OK();
}

bool Stage::HasRoom(const Level& level) const {
  if (level.tickets.empty()) return true;
  return level.tickets.size() < window_ && run_->HasRoom(MemoryUse::kReading, task_bytes_);
}

bool Stage::WantsTask() const {
  const Level& level = levels_.front();
  if (source_end_) return false;
  if (level.tickets.empty() && fetching_.empty()) return true;
  if (source_->live() || read_bytes_ >= source_->max_bytes_ahead()) return false;
  if (level.tickets.size() + fetching_.size() < window_) return HasRoom(level);
  return window_ == run_->task_window() && fetching_.size() < kMaxTasksFetching &&
         read_bytes_ < fetch_budget_ && run_->HasRoom(MemoryUse::kReading, 0);
}

Status Stage::StartOldestFetching(bool here) {
  Level& level = levels_.front();
  const ReadTask& task = fetching_.front().task;
  const auto read = [this, task] { return Read(task); };
  if (here) {
    level.tasks.RunHere(read);
  } else {
    OrderedTasks<Outcome>::Gate gate;
    if (task.reads) gate = std::bind_front(&IoBatch::Poll, task.reads);
    ARROW_RETURN_NOT_OK(level.tasks.Submit(read, task_bytes_, std::move(gate)));
  }
  level.tickets.push_back(
      {std::move(fetching_.front().file), task.reads, task.bytes, task.in_parts});
  fetching_.pop_front();
  return Status::OK();
}

Status Stage::ReadAhead() {
  Level& level = levels_.front();
  for (;;) {
    const bool may_be_lone = level.tickets.empty() && fetching_.size() == 1 &&
                             fetching_[0].task.reads && fetching_[0].task.bytes <= kSmallTaskBytes;
    const bool wants_task = WantsTask();
    if (!fetching_.empty() && HasRoom(level) && !(may_be_lone && wants_task)) {
      ARROW_RETURN_NOT_OK(StartOldestFetching(may_be_lone && source_end_));
      continue;
    }
    if (!wants_task) return Status::OK();
    auto task = source_->Next();
    if (!task.ok() || !*task) {
      source_end_ = task.status();
      continue;
    }
    const auto& reads = task->reads;
    fetch_budget_ = reads && reads->remote() ? reads->options().max_bytes_in_flight : 0;
    read_bytes_ += task->bytes;
    fetching_.push_back({std::move(*task), source_->file()});
  }
}

Status Stage::ContinueWork() {
  Level& level = levels_.back();
  while (!level.waiting.empty() && HasRoom(level)) {
    Work& work = level.waiting.front();
    Work one = work;
    one.parts.count = ++work.next;
    if (work.next == work.parts.count) level.waiting.pop_front();
    ARROW_RETURN_NOT_OK(level.tasks.Submit(
        [this, one = std::move(one)] {
          Outcome out;
          out.transformed = Transformed(one, out);
          return out;
        },
        task_bytes_));
    level.tickets.push_back({file_});
  }
  return Status::OK();
}

Status Stage::TakeOutcome() {
  Level& level = levels_.back();
  Ticket& ticket = level.tickets.front();
  Outcome outcome;
  if (!ticket.parts) {
    ARROW_ASSIGN_OR_RAISE(outcome, level.tasks.Take());
    ticket.parts = ReadTask::PartsAfter(outcome.read, ticket.in_parts);
  }
  if (ticket.parts) outcome = Read(ticket.parts);
  file_ = ticket.file;
  ARROW_RETURN_NOT_OK(run_->CheckCancelled());
  if (!ticket.parts || !outcome.has_read) {
    read_bytes_ -= ticket.read_bytes;
    level.tickets.pop_front();
    if (levels_.size() == 1) ARROW_RETURN_NOT_OK(source_->Settle(std::move(outcome.read)));
  }
  if (const Status& failure = outcome.transformed; !failure.ok()) {
    if (file_.empty()) return failure;
    return failure.WithMessage(failure.message(), " (in ", Printable(file_, 1000), ")");
  }
  ready_.assign(outcome.batches.begin(), outcome.batches.end());
  for (const Data& batch : ready_) outcome.bytes += counter_.CountDictionaries(*batch);
  ready_bytes_.Resize(outcome.bytes);
  task_bytes_ = outcome.read_bytes + outcome.bytes;
  if (!outcome.rest.empty()) levels_.emplace_back(run_).waiting = std::move(outcome.rest);
  window_ = std::min(window_ + 1, run_->task_window());
  return Status::OK();
}

Result<Data> Stage::Next() {
  while (ready_.empty()) {
    ready_bytes_.Resize(0);
    ARROW_RETURN_NOT_OK(levels_.size() == 1 ? ReadAhead() : ContinueWork());
    if (!levels_.back().tickets.empty()) {
      ARROW_RETURN_NOT_OK(TakeOutcome());
    } else if (levels_.size() > 1) {
      levels_.pop_back();
    } else {
      ARROW_RETURN_NOT_OK(*source_end_);
      return nullptr;
    }
  }
  Data batch = std::move(ready_.front());
  ready_.pop_front();
  return batch;
}

SourcePtr PulledSource(SchemaPtr schema, bool live, std::function<Result<Data>()> pull,
                       std::function<std::string()> file) {
  return std::make_unique<Pulled>(std::move(schema), live, std::move(pull), std::move(file));
}

}  // namespace nested_arrow
