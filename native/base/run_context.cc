#include "base/run_context.h"

#include "base/tasks.h"

namespace nested_arrow {
namespace {

constexpr int64_t kLeastLimitInFlight = 32 << 20;
// Of the limit. It covers a task's buffers and its thread's stack and heap.
constexpr int64_t kLimitForEachTask = 32 << 20;

}  // namespace

const std::shared_ptr<RunContext::Budget>& RunContext::DefaultBudget() {
  // Never destroyed: detached threads outlive every destructor.
  static const auto* const budget = new std::shared_ptr(std::make_shared<Budget>());
  return *budget;
}

RunContext::RunContext() : shared_(std::make_shared<Shared>()), budget_(DefaultBudget()) {}

void RunContext::SetDefaultLimit(int64_t bytes) { DefaultBudget()->limit = bytes; }

RunContextPtr RunContext::With(std::optional<int64_t> memory_limit,
                               std::optional<std::string> temp_dir) const {
  const auto part = std::make_shared<RunContext>(*this);
  if (memory_limit && *memory_limit != budget_->limit) {
    part->budget_ = std::make_shared<Budget>();
    part->budget_->limit = *memory_limit;
  }
  if (temp_dir) part->temp_dir_ = std::move(*temp_dir);
  return part;
}

int64_t RunContext::Share(int64_t divisor, int64_t most) const {
  return std::min(std::max(memory_limit(), kLeastLimitInFlight) / divisor, most);
}

size_t RunContext::task_window() const {
  return std::clamp<int64_t>(memory_limit() / kLimitForEachTask, 2, ThreadCount() + 1);
}

bool RunContext::HasRoom(MemoryUse use, int64_t bytes) const {
  int64_t total = bytes;
  for (const auto& used : budget_->used) total += used;
  // Reading further ahead than this keeps no more cores busy.
  const int64_t enough = std::max<int64_t>(256 << 20, 2 * batch_bytes() * task_window());
  const int64_t quota = use == MemoryUse::kReading   ? Share(4, enough)
                        : use == MemoryUse::kWriting ? Share(4)
                                                     : Share(8);
  return total <= Share(1) && shared_->used[size_t(use)] + bytes <= quota;
}

void MemoryReservation::Resize(int64_t bytes) {
  const int64_t change = bytes - std::exchange(bytes_, bytes);
  run_->shared_->used[size_t(use_)] += change;
  run_->budget_->used[size_t(use_)] += change;
}

void MemoryReservation::Pin() {
  const int64_t bytes = bytes_;
  Resize(0);
  use_ = MemoryUse::kPinned;
  Resize(bytes);
}

int64_t MemoryReservation::room() const {
  const auto& used = run_->budget_->used;
  int64_t held = used[size_t(MemoryUse::kPinned)];
  if (use_ == MemoryUse::kSpillable) held += used[size_t(use_)];
  return run_->memory_limit() - (held - bytes_);
}

}  // namespace nested_arrow
