#include "exec/cursor.h"

#include <arrow/util/io_util.h>

#include "metadata/foreign.h"
#include "nested/checks.h"
#include "nested/codes.h"
#include "nested/unreadable.h"
#include "plan/explain.h"
#include "plan/pushdown.h"

namespace nested_arrow {
namespace {

Chunks AsTable(const Pipeline& pipeline, DataVector batches) {
  return Chunks(RowType(*pipeline.schema), std::move(batches), pipeline.schema->metadata());
}

// A slice could end the run before a guessed schema has met all of the input.
bool ReadsToTheEnd(const Plan& plan) {
  return !std::ranges::count(plan.specs, "slice", &StepSpec::op);
}

bool HasSubplans(const Plan& plan) {
  return std::ranges::any_of(
      plan.specs, [](const StepSpec& spec) { return spec.arguments.contains("inputs"); });
}

}  // namespace

Cursor::Cursor(Plan plan) : plan_(std::move(plan)) {
  plan_.options.keep_codes = CodesPay(plan_.specs, false);
}

Result<BoundPlan> Cursor::OpenAndBind() {
  ARROW_RETURN_NOT_OK(plan_.options.CheckCancelled());
  ARROW_ASSIGN_OR_RAISE(auto source, plan_.open(plan_.options));
  return BindPlan(plan_, std::move(source));
}

Result<Pipeline> Cursor::Start(BoundPlan plan, const FieldSet& wanted) const {
  ARROW_ASSIGN_OR_RAISE(auto lowered, LowerPlan(std::move(plan), wanted));
  return Pipeline::Start(std::move(lowered), plan_.options);
}

Status Cursor::Open() {
  if (pipeline_) return plan_.options.CheckCancelled();
  ARROW_ASSIGN_OR_RAISE(auto bound, OpenAndBind());
  ARROW_ASSIGN_OR_RAISE(pipeline_, Start(std::move(bound)));
  const Metadata metadata = ForOtherRows(pipeline_->schema->metadata());
  one_batch_ = Chunks(RowType(*pipeline_->schema), {}, metadata);
  return Status::OK();
}

Result<Data> Cursor::NextBatch(const Pipeline& pipeline) {
  ARROW_RETURN_NOT_OK(plan_.options.CheckCancelled());
  ARROW_ASSIGN_OR_RAISE(auto batch, pipeline.next());
  if (batch) rows_ += batch->length;
  return batch && plan_.options.keep_codes ? WithoutCodes(batch) : batch;
}

Result<Chunks> Cursor::Describe() {
  std::lock_guard lock(mutex_);
  ARROW_RETURN_NOT_OK(Open());
  return AsTable(*pipeline_, {});
}

Result<LoweredPlan> Cursor::LowerOnly() {
  ARROW_ASSIGN_OR_RAISE(auto bound, OpenAndBind());
  return LowerPlan(std::move(bound), FieldSet::All());
}

Result<Chunks> Cursor::DescribeSource() {
  std::lock_guard lock(mutex_);
  ARROW_ASSIGN_OR_RAISE(auto lowered, LowerOnly());
  const auto readable = [](const FieldPtr& field, const std::string&) -> Result<FieldPtr> {
    return CheckReadable(*field->type()).ok() ? field : arrow::field(field->name(), arrow::null());
  };
  ARROW_ASSIGN_OR_RAISE(auto type, RewriteFields(lowered.stored, readable));
  return Chunks(type, {}, lowered.source->schema()->metadata());
}

Result<std::string> Cursor::Explain() {
  std::lock_guard lock(mutex_);
  return LowerOnly().Map(nested_arrow::Explain);
}

Result<Chunks> Cursor::Next() {
  std::lock_guard lock(mutex_);
  ARROW_RETURN_NOT_OK(Open());
  ARROW_ASSIGN_OR_RAISE(auto batch, NextBatch(*pipeline_));
  if (!batch) return *one_batch_;
  bytes_ += ApproximateBytes(*batch);
  return one_batch_->With({std::move(batch)});
}

template <typename T>
Result<T> Cursor::RunWhole(bool repeatable, bool hashes_strings,
                           const std::function<Result<T>(BoundPlan)>& consume) {
  std::lock_guard lock(mutex_);
  ARROW_RETURN_NOT_OK(plan_.options.CheckCancelled());
  ReadOptions options = plan_.options;
  options.keep_codes = CodesPay(plan_.specs, hashes_strings);
  options.may_guess_schema = repeatable && ReadsToTheEnd(plan_) && !HasSubplans(plan_);
  // A second run meets the same bad lines first, and those are not reported again.
  int64_t bad_lines_met = 0, bad_lines_reported = 0;
  if (const auto& report = plan_.options.text.on_bad_line) {
    options.text.on_bad_line = [&](const BadLine& line) {
      if (++bad_lines_met <= bad_lines_reported) return Status::OK();
      bad_lines_reported = bad_lines_met;
      return report(line);
    };
  }
  const auto run = [&](SourcePtr source) -> Result<T> {
    rows_ = bytes_ = 0;
    ARROW_ASSIGN_OR_RAISE(auto bound, BindPlan(plan_, std::move(source)));
    return consume(std::move(bound));
  };
  ARROW_ASSIGN_OR_RAISE(auto source, plan_.open(options));
  const SchemaPtr guess = source->guessed_schema() ? source->schema() : nullptr;
  Result<T> result = run(std::move(source));
  const Status& status = result.status();
  if (status.ok() || !guess || status.IsCancelled() || arrow::internal::ErrnoFromStatus(status))
    return result;
  options.may_guess_schema = false;
  bad_lines_met = 0;
  ARROW_ASSIGN_OR_RAISE(source, plan_.open(options));
  const bool was_wrong =
      BlamesGuess(status) || !source->schema()->Equals(*guess, /*check_metadata=*/true);
  return was_wrong ? run(std::move(source)) : result;
}

Result<Chunks> Cursor::Collect() {
  return RunWhole<Chunks>(true, false, [&](BoundPlan plan) -> Result<Chunks> {
    ARROW_ASSIGN_OR_RAISE(auto pipeline, Start(std::move(plan)));
    for (DataVector batches;;) {
      ARROW_ASSIGN_OR_RAISE(auto batch, NextBatch(pipeline));
      if (!batch) return AsTable(pipeline, std::move(batches));
      bytes_ += ApproximateBytes(*batch);
      batches.push_back(std::move(batch));
    }
  });
}

Result<int64_t> Cursor::Count() {
  return RunWhole<int64_t>(true, false, [&](BoundPlan plan) -> Result<int64_t> {
    ARROW_ASSIGN_OR_RAISE(const auto known, CountWithoutReading(plan));
    if (known) return rows_ = *known;
    ARROW_ASSIGN_OR_RAISE(auto pipeline, Start(std::move(plan), FieldSet()));
    for (;;) {
      ARROW_ASSIGN_OR_RAISE(auto batch, NextBatch(pipeline));
      if (!batch) return rows_.load();
    }
  });
}

Status Cursor::WriteAll(Pipeline pipeline, Target& target) {
  while (target.wants_rows()) {
    ARROW_ASSIGN_OR_RAISE(auto batch, NextBatch(pipeline));
    if (!batch) return Status::OK();
    ARROW_RETURN_NOT_OK(CheckRequiredFields(batch, rows_ - batch->length));
    ARROW_RETURN_NOT_OK(target.Write(batch));
    bytes_ = target.bytes_written();
  }
  return Status::OK();
}

Result<Progress> Cursor::WriteTo(Destination destination,
                                 const std::function<Status()>& meet_others) {
  destination.options.run = plan_.options.run;
  const auto write = [&](BoundPlan plan) -> Result<Progress> {
    ARROW_ASSIGN_OR_RAISE(auto pipeline, Start(std::move(plan)));
    destination.options.eager = destination.push && pipeline.live;
    ARROW_ASSIGN_OR_RAISE(auto target, destination.Open(WithoutUntrueMetadata(pipeline.schema)));
    // Rows that are shared are read for the fields that all their readers have asked for by then.
    if (meet_others) ARROW_RETURN_NOT_OK(meet_others());
    ARROW_RETURN_NOT_OK(WriteAll(std::move(pipeline), *target));
    // An input that a limit left unread must not keep shared rows waiting.
    if (meet_others) plan_.specs.clear();
    ARROW_RETURN_NOT_OK(target->Finish());
    if (meet_others) ARROW_RETURN_NOT_OK(meet_others());
    ARROW_RETURN_NOT_OK(plan_.options.CheckCancelled());
    ARROW_RETURN_NOT_OK(target->Commit());
    bytes_ = target->bytes_written();
    if (!target->wants_rows()) rows_ = 0;
    return Progress{rows_, bytes_, target->version()};
  };
  const bool is_parquet = destination.options.format == Format::kParquet;
  return RunWhole<Progress>(!destination.push && !meet_others, is_parquet, write);
}

void Cursor::Close() {
  Cancel();
  std::lock_guard lock(mutex_);
  pipeline_.reset();
  plan_.specs.clear();
  plan_.open = nullptr;
}

}  // namespace nested_arrow
