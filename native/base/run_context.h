// What all the parts of one run share: whether it is to stop, and the memory that it may use.
//
// Each part that holds memory has a MemoryReservation. Steps must hold their keys and rows, and
// fail or spill at the limit. Everything in flight is optional: a part starts one more task only if
// HasRoom says so, and otherwise waits for those that it has. It may always have one, so a run
// never stalls. Batches and the number of tasks shrink with the limit.
#pragma once

#include "base/common.h"

namespace nested_arrow {

enum class MemoryUse {
  // In flight.
  kReading,
  kComputing,
  kWriting,
  // Held by a step, which can write it to a file or else cannot.
  kSpillable,
  kPinned,
};

// For any thread at any time.
class RunContext {
 public:
  // One that shares the process's default limit with all other such runs.
  RunContext();
  static int64_t default_limit() { return DefaultBudget()->limit; }
  static void SetDefaultLimit(int64_t bytes);

  // For a part of the same run that has settings of its own.
  std::shared_ptr<RunContext> With(std::optional<int64_t> memory_limit,
                                   std::optional<std::string> temp_dir) const;

  void Cancel() { shared_->is_cancelled = true; }
  Status CheckCancelled() const {
    return shared_->is_cancelled ? Status::Cancelled("cancelled") : Status::OK();
  }

  int64_t memory_limit() const { return budget_->limit; }
  // Empty for the system's.
  const std::string& temp_dir() const { return temp_dir_; }

  // The part `1 / divisor` of the limit, but at most `most`. A very small limit is for steps alone.
  int64_t Share(int64_t divisor, int64_t most = kMaxInt64) const;
  // About the most bytes in a batch that a reader or a step makes.
  int64_t batch_bytes() const { return Share(64, 32 << 20); }
  // How many tasks one producer may have in flight.
  size_t task_window() const;
  bool HasRoom(MemoryUse use, int64_t bytes) const;

 private:
  friend class MemoryReservation;
  using Counts = std::array<std::atomic<int64_t>, 5>;

  struct Budget {
    std::atomic<int64_t> limit = kMaxInt64;
    Counts used{};
  };
  struct Shared {
    std::atomic<bool> is_cancelled = false;
    Counts used{};
  };

  static const std::shared_ptr<Budget>& DefaultBudget();

  std::shared_ptr<Shared> shared_;
  std::shared_ptr<Budget> budget_;
  std::string temp_dir_;
};
using RunContextPtr = std::shared_ptr<RunContext>;

// Counts memory against a run for as long as it lives.
class MemoryReservation {
 public:
  MemoryReservation(RunContextPtr run, MemoryUse use) : run_(std::move(run)), use_(use) {}
  MemoryReservation(MemoryReservation&& other)
      : run_(other.run_), use_(other.use_), bytes_(std::exchange(other.bytes_, 0)) {}
  ~MemoryReservation() { Resize(0); }

  const RunContext& run() const { return *run_; }
  MemoryUse use() const { return use_; }
  int64_t bytes() const { return bytes_; }
  void Resize(int64_t bytes);
  // Says that what could be spilled no longer can.
  void Pin();

  // What other steps leave of the limit. One that cannot spill counts only its like, since the
  // others give way at their next batch.
  int64_t room() const;

 private:
  RunContextPtr run_;
  MemoryUse use_;
  int64_t bytes_ = 0;
};

}  // namespace nested_arrow
