#include "formats/lance/read/matches.h"

#include <arrow/util/bit_run_reader.h>

#include "expr/kernel.h"
#include "nested/field_set.h"

namespace nested_arrow::lance {

Result<std::unique_ptr<MatchFinder>> MatchFinder::Make(const Reader& all, const Request& request,
                                                       Range rows, RunContextPtr run) {
  if (request.conditions.empty()) return nullptr;
  std::vector<Expr> parts;
  for (const ExprPtr& condition : request.conditions) parts.push_back(*condition);
  const Expr condition = Conjunction(std::move(parts));
  FieldSet used;
  AddColumnsUsed(condition, used);
  const ReaderPtr reader = all.Selecting(used.ToRead(*all.type()));
  if (reader->type()->Equals(request.fields.Apply(all.type()))) return nullptr;
  ARROW_ASSIGN_OR_RAISE(auto test, PrepareCondition(reader->type(), condition));
  return std::make_unique<MatchFinder>(reader, std::move(test), rows, std::move(run));
}

MatchFinder::MatchFinder(ReaderPtr reader, Evaluation test, Range rows, RunContextPtr run)
    : test_(std::move(test)),
      next_task_(TasksForRanges(std::move(reader), {rows}, kDefaultBatchRows, run)),
      rest_(rows),
      most_tasks_(run->task_window()),
      tasks_(run, MemoryUse::kReading) {}

Result<MatchFinder::Tested> MatchFinder::Test(const ReadTask& task, int64_t max_gap) const {
  ARROW_ASSIGN_OR_RAISE(const DataVector batches, task());
  Tested out;
  for (const Data& batch : batches) {
    ARROW_ASSIGN_OR_RAISE(const Data answers, test_.evaluate(batch));
    ARROW_ASSIGN_OR_RAISE(const BufferPtr bits, TrueBits(answers));
    const auto add = [&](int64_t start, int64_t length) {
      const int64_t begin = out.rows + start;
      if (out.matches.empty() || begin - out.matches.back().end > max_gap) {
        out.matches.push_back({begin, begin});
      }
      out.matches.back().end = begin + length;
    };
    arrow::internal::VisitSetBitRunsVoid(bits->data(), 0, batch->length, add);
    out.rows += batch->length;
  }
  return out;
}

Result<MatchFinder::Tested> MatchFinder::NextTested(int64_t max_gap) {
  while (tasks_.size() < window_ && !tasks_.full()) {
    ARROW_ASSIGN_OR_RAISE(const ReadTask task, next_task_());
    if (!task) break;
    ARROW_RETURN_NOT_OK(tasks_.Submit([this, task, max_gap] { return Test(task, max_gap); },
                                      task.bytes, std::bind_front(&IoBatch::Poll, task.reads)));
  }
  window_ = std::min(window_ + 1, most_tasks_);
  return tasks_.Take();
}

Result<std::optional<Ranges>> MatchFinder::Next(int64_t max_gap) {
  if (rest_.size() == 0) return std::nullopt;
  Result<Tested> tested = NextTested(max_gap);
  if (tested.status().IsCancelled()) return tested.status();
  if (!tested.ok()) tested = Tested{rest_.size(), {{0, rest_.size()}}};
  for (Range& match : tested->matches) match = {rest_.begin + match.begin, rest_.begin + match.end};
  rest_.begin += tested->rows;
  return std::move(tested->matches);
}

}  // namespace nested_arrow::lance
