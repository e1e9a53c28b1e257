#pragma once

#include "dataset/destination.h"
#include "exec/pipeline.h"

namespace nested_arrow {

struct Progress {
  int64_t rows = 0;
  // Written so far by a write; else about how many the rows take in memory.
  int64_t bytes = 0;
  // Of the Delta table that a write has committed to.
  std::optional<int64_t> version;
};

// One output of a run. Cancel and progress are for any thread at any time. The other methods wait,
// and take turns.
class Cursor {
 public:
  explicit Cursor(Plan plan);

  // The schema, as a table of no rows.
  Result<Chunks> Describe();
  // The same for the source, with the type null for what is unreadable, and so not needed.
  Result<Chunks> DescribeSource();

  // A table of the next batch, or of no batch at the end.
  Result<Chunks> Next();

  Result<Chunks> Collect();
  Result<int64_t> Count();
  Result<std::string> Explain();
  // If the run has other outputs, `meet_others` returns once each of them has called it as often.
  Result<Progress> WriteTo(Destination destination, const std::function<Status()>& meet_others);

  // Stops the work and closes the input.
  void Close();

  void Cancel() { plan_.options.run->Cancel(); }
  Progress progress() const { return {rows_, bytes_}; }

 private:
  Status Open();
  Result<BoundPlan> OpenAndBind();
  Result<LoweredPlan> LowerOnly();
  Result<Pipeline> Start(BoundPlan plan, const FieldSet& wanted = FieldSet::All()) const;
  Result<Data> NextBatch(const Pipeline& pipeline);
  Status WriteAll(Pipeline pipeline, Target& target);

  // Calls `consume` with the bound plan. If it may be repeated, the source may guess its schema. It
  // is called again if it fails, and the guess then turns out to be wrong.
  template <typename T>
  Result<T> RunWhole(bool repeatable, bool hashes_strings,
                     const std::function<Result<T>(BoundPlan)>& consume);

  std::mutex mutex_;
  Plan plan_;
  std::optional<Pipeline> pipeline_;
  // The schema of what Next gives, which is only some of the rows.
  std::optional<Chunks> one_batch_;
  std::atomic<int64_t> rows_ = 0, bytes_ = 0;
};

}  // namespace nested_arrow
