// Each batch is made one list, with the few rows around it that its values depend on. So the
// kernels are those of any list.
#include "rows/running.h"

#include "expr/kernel.h"
#include "nested/byte_counts.h"
#include "nested/cast.h"
#include "nested/chunks.h"

namespace nested_arrow {
namespace {

class Runner {
 public:
  Runner(Pull input, Running running, const Workspace& workspace)
      : input_(std::move(input)),
        running_(std::move(running)),
        memory_(workspace, "lag, lead or rolling holds as many values as it spans",
                "or span fewer rows") {}

  Result<Data> operator()() {
    while (!has_ended_) {
      ARROW_ASSIGN_OR_RAISE(const Data batch, input_());
      has_ended_ = !batch;
      if (batch) {
        ARROW_ASSIGN_OR_RAISE(held_.emplace_back(), Convert(batch, running_.row));
        length_ += batch->length;
        bytes_ += ApproximateBytes(*held_.back());
      }
      const int64_t ready = length_ - done_ - (has_ended_ ? 0 : running_.after);
      const int64_t others = length_ - std::max<int64_t>(ready, 0);
      // What is held is copied to be joined, and again for the results.
      if (others > 1 && bytes_ > 4 * PartBytes(memory_.run()))
        ARROW_RETURN_NOT_OK(memory_.Require(3 * bytes_));
      // A long span is not gone through again for a few more rows.
      if (ready > 0 && (has_ended_ || others <= std::max(ready, kShortSpan))) return Compute(ready);
    }
    return nullptr;
  }

 private:
  static constexpr int64_t kShortSpan = 4096;

  Result<Data> Compute(int64_t count) {
    const TypePtr type = held_[0]->type;
    ARROW_ASSIGN_OR_RAISE(Data rows, Concatenate(type, held_));
    const int64_t offsets[] = {0, length_};
    ARROW_ASSIGN_OR_RAISE(const Data list,
                          MakeList(arrow::large_list(type), offsets, nullptr, rows));
    ARROW_ASSIGN_OR_RAISE(const Data values, running_.function.evaluate(list));
    const Data results = MakeBatch(running_.result, count, {Slice(values, done_, count)});

    done_ += count;
    int64_t forgotten =
        std::max<int64_t>(done_ - running_.before, 0) / running_.block * running_.block;
    if (running_.carries_result) {
      rows = MakeBatch(type, length_, {values});
      forgotten = done_ - 1;
    }
    done_ -= forgotten;
    length_ -= forgotten;
    held_ = {Slice(rows, forgotten, length_)};
    bytes_ = ApproximateBytes(*held_[0]);
    return results;
  }

  Pull input_;
  const Running running_;
  StepMemory memory_;
  DataVector held_;
  // Of what is held. The results of its first `done_` rows have been given.
  int64_t length_ = 0, bytes_ = 0, done_ = 0;
  bool has_ended_ = false;
};

}  // namespace

Pull RunAlongRows(Pull input, const Running& running, const Workspace& workspace) {
  const bool repeats = running.carries_result || running.block > 1;
  if (repeats && !arrow::is_fixed_width(running.row->field(0)->type()->id())) {
    // The largest value so far may become the result of each row.
    input = InParts(std::move(input),
                    [run = workspace.run, largest = int64_t{1}](const ArrayData& batch) mutable {
                      largest = std::max(largest, std::ranges::max(BytesOfSlots(batch)));
                      return RowsPerPart(1, largest, PartBytes(*run));
                    });
  }
  return [runner = std::make_shared<Runner>(std::move(input), running, workspace)] {
    return (*runner)();
  };
}

}  // namespace nested_arrow
