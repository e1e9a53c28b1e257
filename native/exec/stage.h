#pragma once

#include "base/tasks.h"
#include "formats/source.h"
#include "nested/byte_counts.h"
#include "nested/transform.h"

namespace nested_arrow {

// Runs a source's tasks ahead of the consumer, applies transforms to their batches on the same
// threads while those are in the cache, and gives the results in order.
//
// A task goes through three states. It is fetching while its remote bytes are on their way, and
// takes no thread for that. It has a ticket once it is on the pool. It is ready when the consumer
// has come to it. A further task is started only if the run has room for one like the latest, so a
// slow consumer slows the source.
//
// A transform may multiply its rows. A task stops once it has made enough, and returns the rest of
// its work. That becomes a new level of tasks, which is worked off before the level below goes on.
class Stage {
 public:
  // `may_stop_early` says that the first task may well be enough.
  Stage(SourcePtr source, std::vector<Transform> transforms, RunContextPtr run,
        bool may_stop_early);

  ~Stage();

  // The next batch, which is never empty, or null at the end.
  Result<Data> Next();

  // The file that the latest batch came from, or nothing if that is not known.
  const std::string& file() const { return file_; }

 private:
  // Parts `next` and on of what the transform before `transform` gives.
  struct Work {
    size_t transform;
    Parts parts;
    int64_t next = 0;
  };

  struct Outcome {
    Status read, transformed;
    DataVector batches;
    // Of what was read, and of `batches`.
    int64_t read_bytes = 0, bytes = 0;
    bool has_read = false;
    // What follows the batches.
    std::deque<Work> rest;
  };

  struct Ticket {
    std::string file;
    // Those of its task, if it is the source's.
    std::shared_ptr<IoBatch> reads;
    int64_t read_bytes = 0;
    ReadTask::InParts in_parts;
    // Set once it has failed, and is being read in parts.
    ReadTask parts;
  };

  // A task of the source that is not yet on the pool, though its remote reads are under way.
  struct Fetching {
    ReadTask task;
    std::string file;
  };

  // The tasks of the source, or the rest of one task of the level before, whose output comes first.
  struct Level {
    explicit Level(RunContextPtr run) : tasks(std::move(run), MemoryUse::kReading) {}

    std::deque<Work> waiting;
    std::deque<Ticket> tickets;
    OrderedTasks<Outcome> tasks;
  };

  bool HasRoom(const Level& level) const;
  bool WantsTask() const;
  Status StartOldestFetching(bool here);
  Status ReadAhead();
  Status ContinueWork();
  Status TakeOutcome();

  Outcome Read(const ReadTask& task) const;
  Status Transformed(const Data& batch, size_t transform, Outcome& out) const;
  Status Transformed(Work work, Outcome& out) const;

  SourcePtr source_;
  const std::vector<Transform> transforms_;
  const RunContextPtr run_;
  size_t window_;
  // What the latest task held, which is the best guess for the next.
  int64_t task_bytes_ = 32 << 20;
  ByteCounter counter_;
  std::deque<Fetching> fetching_;
  // What the source's unfinished tasks read, and how much of that may be fetched beyond the window.
  int64_t read_bytes_ = 0, fetch_budget_ = 0;
  std::optional<Status> source_end_;
  std::string file_;
  std::deque<Data> ready_;
  MemoryReservation ready_bytes_;
  // Last, since its tasks use the rest.
  std::deque<Level> levels_;
};

// Batches from a function that may wait, and that gives null at the end.
SourcePtr PulledSource(SchemaPtr schema, bool live, std::function<Result<Data>()> pull,
                       std::function<std::string()> file = nullptr);

}  // namespace nested_arrow
