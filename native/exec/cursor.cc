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

// A right side may be a stream, which cannot be read again.
bool HasRightSide(const Plan& plan) {
  return std::ranges::any_of(plan.specs,
                             [](const StepSpec& spec) { return spec.arguments.contains("right"); });
}

}  // namespace

Cursor::Cursor(Plan plan) : plan_(std::move(plan)) {
  plan_.options.keep_codes = CodesPay(plan_.specs, false);
}

Result<Pipeline> Cursor::Start(SourcePtr source, const FieldSet& wanted) const {
  ARROW_ASSIGN_OR_RAISE(auto lowered, Lower(plan_, std::move(source), wanted));
  return Pipeline::Start(std::move(lowered), plan_.options, plan_.workspace);
}

Status Cursor::Open() {
  ARROW_RETURN_NOT_OK(plan_.options.CheckCancelled());
  if (pipeline_) return Status::OK();
  ARROW_ASSIGN_OR_RAISE(auto source, plan_.open(plan_.options));
  ARROW_ASSIGN_OR_RAISE(pipeline_, Start(std::move(source)));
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

Result<SourcePtr> Cursor::TakeSource() {
  ARROW_RETURN_NOT_OK(plan_.options.CheckCancelled());
  if (source_) return std::move(source_);
  return plan_.open(plan_.options);
}

Result<LoweredPlan> Cursor::LowerOnly(const FieldSet& wanted) {
  std::lock_guard lock(mutex_);
  ARROW_ASSIGN_OR_RAISE(auto source, TakeSource());
  return Lower(plan_, std::move(source), wanted);
}

Result<TypePtr> Cursor::OutputType() {
  std::lock_guard lock(mutex_);
  if (output_type_) return output_type_;
  ARROW_ASSIGN_OR_RAISE(source_, TakeSource());
  const TypePtr stored = RowType(*source_->schema());
  ARROW_ASSIGN_OR_RAISE(const auto steps, Bind(plan_.specs, stored));
  return output_type_ = steps.empty() ? stored : steps.back()->output();
}

Result<Pull> Cursor::Read(const FieldSet& wanted) {
  std::lock_guard lock(mutex_);
  ARROW_ASSIGN_OR_RAISE(auto source, TakeSource());
  ARROW_ASSIGN_OR_RAISE(auto pipeline, Start(std::move(source), wanted));
  return Pull([this, pipeline = std::move(pipeline)] { return NextBatch(pipeline); });
}

Result<std::string> Cursor::ExplainReading(const FieldSet& wanted) {
  return LowerOnly(wanted).Map(nested_arrow::Explain);
}

Result<Chunks> Cursor::DescribeSource() {
  ARROW_ASSIGN_OR_RAISE(auto lowered, LowerOnly());
  const auto readable = [](const FieldPtr& field, const std::string&) -> Result<FieldPtr> {
    return CheckReadable(*field->type()).ok() ? field : arrow::field(field->name(), arrow::null());
  };
  ARROW_ASSIGN_OR_RAISE(auto type, RewriteFields(lowered.stored, readable));
  return Chunks(type, {}, lowered.source->schema()->metadata());
}

Result<std::string> Cursor::Explain() { return ExplainReading(FieldSet::All()); }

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
                           const std::function<Result<T>(SourcePtr)>& consume) {
  std::lock_guard lock(mutex_);
  ARROW_RETURN_NOT_OK(plan_.options.CheckCancelled());
  ReadOptions options = plan_.options;
  options.keep_codes = CodesPay(plan_.specs, hashes_strings);
  options.may_guess_schema = repeatable && ReadsToTheEnd(plan_) && !HasRightSide(plan_);
  // A second run meets the same bad lines first, and those are not reported again.
  int64_t bad_lines_met = 0, bad_lines_reported = 0;
  if (const auto& report = plan_.options.json.on_bad_line) {
    options.json.on_bad_line = [&](const BadLine& line) {
      if (++bad_lines_met <= bad_lines_reported) return Status::OK();
      bad_lines_reported = bad_lines_met;
      return report(line);
    };
  }
  for (;; options.may_guess_schema = false) {
    rows_ = bytes_ = bad_lines_met = 0;
    ARROW_ASSIGN_OR_RAISE(auto source, plan_.open(options));
    const bool guessed = source->guessed_schema();
    Result<T> result = consume(std::move(source));
    const Status& status = result.status();
    if (status.ok() || !guessed || status.IsCancelled() ||
        arrow::internal::ErrnoFromStatus(status)) {
      return result;
    }
  }
}

Result<Chunks> Cursor::Collect() {
  return RunWhole<Chunks>(true, false, [&](SourcePtr source) -> Result<Chunks> {
    ARROW_ASSIGN_OR_RAISE(auto pipeline, Start(std::move(source)));
    for (DataVector batches;;) {
      ARROW_ASSIGN_OR_RAISE(auto batch, NextBatch(pipeline));
      if (!batch) return AsTable(pipeline, std::move(batches));
      bytes_ += ApproximateBytes(*batch);
      batches.push_back(std::move(batch));
    }
  });
}

Result<int64_t> Cursor::Count() {
  return RunWhole<int64_t>(true, false, [&](SourcePtr source) -> Result<int64_t> {
    ARROW_ASSIGN_OR_RAISE(const auto known, CountWithoutReading(plan_, *source));
    if (known) return rows_ = *known;
    ARROW_ASSIGN_OR_RAISE(auto pipeline, Start(std::move(source), FieldSet()));
    for (;;) {
      ARROW_ASSIGN_OR_RAISE(auto batch, NextBatch(pipeline));
      if (!batch) return rows_.load();
    }
  });
}

Result<Progress> Cursor::WriteOnce(const Pipeline& pipeline, const Destination& destination) {
  ARROW_ASSIGN_OR_RAISE(auto target, destination.Open(WithoutUntrueMetadata(pipeline.schema)));
  for (;;) {
    ARROW_ASSIGN_OR_RAISE(auto batch, NextBatch(pipeline));
    if (!batch) break;
    ARROW_RETURN_NOT_OK(CheckRequiredFields(batch, rows_ - batch->length));
    ARROW_RETURN_NOT_OK(target->Write(batch));
    bytes_ = target->bytes_written();
  }
  ARROW_RETURN_NOT_OK(target->Finish());
  ARROW_RETURN_NOT_OK(plan_.options.CheckCancelled());
  ARROW_RETURN_NOT_OK(target->Commit());
  bytes_ = target->bytes_written();
  return progress();
}

Result<Progress> Cursor::WriteTo(Destination destination) {
  destination.temp_dir = plan_.workspace.temp_dir;
  destination.run = plan_.options.run;
  const bool is_parquet = destination.options.format == Format::kParquet;
  return RunWhole<Progress>(!destination.push, is_parquet,
                            [&](SourcePtr source) -> Result<Progress> {
                              ARROW_ASSIGN_OR_RAISE(auto pipeline, Start(std::move(source)));
                              destination.options.eager = destination.push && pipeline.live;
                              return WriteOnce(pipeline, destination);
                            });
}

void Cursor::Close() {
  Cancel();
  std::lock_guard lock(mutex_);
  pipeline_.reset();
  source_.reset();
  plan_.open = nullptr;
}

}  // namespace nested_arrow
