#include "rows/sort.h"

#include "io/spill_file.h"
#include "nested/byte_counts.h"
#include "nested/gather.h"
#include "nested/layout.h"
#include "nested/packed.h"
#include "rows/merge.h"

namespace nested_arrow {
namespace {

// This many files of one size become one, which bounds open files and the blocks read at a time.
constexpr size_t kMostFiles = 64;

class Sorter {
 public:
  Sorter(Pull input, Sorting sorting, const Workspace& workspace)
      : input_(std::move(input)),
        sorting_(std::move(sorting)),
        workspace_(workspace),
        memory_(workspace.run, MemoryUse::kSpillable) {}

  Result<BatchTask> NextTask() {
    if (!merger_) ARROW_RETURN_NOT_OK(Consume());
    ARROW_ASSIGN_OR_RAISE(BatchTask task, merger_->NextTask());
    if (!task) memory_.Resize(0);
    return task;
  }

 private:
  Status Consume() {
    const auto sort = [this](const Data& batch) -> Result<Data> {
      ARROW_ASSIGN_OR_RAISE(const DataVector columns, sorting_.keys(batch));
      ARROW_ASSIGN_OR_RAISE(const Data keys, EncodeKeys(columns, batch->length, sorting_.orders));
      return SortBlock(sorting_.kept(batch), keys, sorting_.most_rows);
    };
    TaskStream<Data> blocks(workspace_, ForEachBatch<Data>(std::move(input_), sort));
    blocks.WidenAtOnce();
    for (;;) {
      ARROW_ASSIGN_OR_RAISE(auto block, blocks.Next());
      if (!block) break;
      if ((*block)->length == 0) continue;
      if (!type_) KeepDictionaries(**block);
      type_ = (*block)->type;
      Hold({std::move(*block)});
      if (rows_ / 2 > sorting_.most_rows) ARROW_RETURN_NOT_OK(KeepFirstRows());
      // The rest is for the merge, for the steps that follow, and for threads' stacks and heaps.
      const int64_t room = memory_.room();
      if (memory_.bytes() > room / 2 - std::min<int64_t>(room / 4, 16 << 20))
        ARROW_RETURN_NOT_OK(Spill());
    }
    memory_.Pin();
    std::vector<Pull> runs = TakeFiles(files_.size());
    for (Pull& run : std::exchange(held_, {})) runs.push_back(std::move(run));
    merger_.emplace(runs, Merging(/*with_keys=*/false));
    return Status::OK();
  }

  // Often all rows have the dictionaries of the first. Spilled blocks then only refer to those.
  void KeepDictionaries(const ArrayData& first) {
    int64_t room = workspace_.run->Share(8);
    for (const Data& dictionary : DictionariesOf(first)) {
      const int64_t bytes = ApproximateBytes(*dictionary);
      if (bytes > room) continue;
      room -= bytes;
      kept_.push_back(dictionary);
    }
  }

  RunMerging Merging(bool with_keys = true) const {
    return {sorting_.most_rows, PartBytes(*workspace_.run), with_keys, kept_};
  }

  void Hold(DataVector blocks) {
    for (const Data& block : blocks) {
      rows_ += block->length;
      memory_.Resize(memory_.bytes() + counter_.Count(*block));
    }
    held_.push_back(PullOf(std::move(blocks)));
  }

  std::vector<Pull> TakeHeld() {
    rows_ = 0;
    counter_ = {};
    int64_t bytes = 0;
    for (const Data& dictionary : kept_) bytes += counter_.CountDictionary(dictionary);
    memory_.Resize(bytes);
    return std::exchange(held_, {});
  }

  Status KeepFirstRows() {
    const Pull next =
        RunBatchTasksOf(workspace_, std::make_shared<RunMerger>(TakeHeld(), Merging()));
    for (DataVector blocks;;) {
      ARROW_ASSIGN_OR_RAISE(Data block, next());
      if (!block) {
        Hold(std::move(blocks));
        return Status::OK();
      }
      blocks.push_back(std::move(block));
    }
  }

  Status Spill() {
    ARROW_RETURN_NOT_OK(WriteRun(TakeHeld(), 0));
    while (files_.size() >= kMostFiles &&
           files_.end()[-kMostFiles].merges == files_.back().merges) {
      const int merges = files_.back().merges + 1;
      ARROW_RETURN_NOT_OK(WriteRun(TakeFiles(kMostFiles), merges));
    }
    return Status::OK();
  }

  // The last `count` of them.
  std::vector<Pull> TakeFiles(size_t count) {
    std::vector<Pull> runs;
    for (SpilledRun& run : std::span(files_).last(count)) {
      runs.push_back([run = std::move(run), type = type_, kept = kept_,
                      next = size_t{0}]() mutable -> Result<Data> {
        if (next == run.blocks.size()) return nullptr;
        ARROW_ASSIGN_OR_RAISE(const BufferPtr bytes, run.file->Read(run.blocks[next++]));
        return UnpackArray(bytes, type, kept);
      });
    }
    files_.resize(files_.size() - count);
    return runs;
  }

  Status WriteRun(const std::vector<Pull>& runs, int merges) {
    using Packing = TaskStream<arrow::BufferVector>;
    SpilledRun run{std::make_shared<SpillFile>(workspace_.run->temp_dir(), "sort"), merges};
    const int64_t block_bytes = workspace_.run->Share(8 * kMostFiles, 4 << 20);
    RunMerger merger(runs, Merging());
    Packing packed(workspace_, [&]() -> Result<Packing::Task> {
      ARROW_ASSIGN_OR_RAISE(BatchTask merge, merger.NextTask());
      if (!merge) return Packing::Task();
      return Packing::Task([=, kept = kept_] { return Pack(merge, block_bytes, kept); });
    });
    for (;;) {
      ARROW_ASSIGN_OR_RAISE(const auto buffers, packed.Next());
      if (!buffers) break;
      for (const BufferPtr& buffer : *buffers) {
        ARROW_ASSIGN_OR_RAISE(run.blocks.emplace_back(), run.file->Append(*buffer));
      }
    }
    files_.push_back(std::move(run));
    return Status::OK();
  }

  static Result<arrow::BufferVector> Pack(const BatchTask& merge, int64_t block_bytes,
                                          const DataVector& kept) {
    ARROW_ASSIGN_OR_RAISE(const DataVector blocks, merge());
    arrow::BufferVector packed;
    for (const Data& block : blocks) {
      for (const Selection& rows : CutBlock(*block, block_bytes, kept)) {
        ARROW_ASSIGN_OR_RAISE(const Data part, SliceOrGather(block, rows));
        ARROW_ASSIGN_OR_RAISE(packed.emplace_back(), PackArray(part, kept));
      }
    }
    return packed;
  }

  struct SpilledRun {
    std::shared_ptr<SpillFile> file;
    int merges = 0;
    std::vector<Range> blocks;
  };

  Pull input_;
  const Sorting sorting_;
  const Workspace workspace_;
  MemoryReservation memory_;
  ByteCounter counter_;
  TypePtr type_;
  DataVector kept_;
  // In the order of the input: first the files, then what is in memory.
  std::vector<SpilledRun> files_;
  std::vector<Pull> held_;
  int64_t rows_ = 0;
  std::optional<RunMerger> merger_;
};

}  // namespace

Pull SortRows(Pull input, Sorting sorting, const Workspace& workspace) {
  const Workspace ahead = workspace.ReadingAhead();
  return RunBatchTasksOf(ahead,
                         std::make_shared<Sorter>(std::move(input), std::move(sorting), ahead));
}

}  // namespace nested_arrow
