// A step is a StepSpec that is bound to the type of its input. Each kind has a file in plan/steps.
#pragma once

#include "nested/field_set.h"
#include "nested/transform.h"
#include "plan/plan.h"

namespace nested_arrow {

// Work that must see the batches in their order.
struct InOrder {
  TypePtr type;
  std::function<Pull(Pull input, const Workspace&)> start;
  // Whether it may end before its input does, so that reading ahead could be wasted.
  bool stops_early = false;
  // Whether a batch that it gives may come from others than the latest that it took.
  bool mixes_batches = false;
  // Whether it reads another input that may wait on a producer.
  bool live = false;
  // What is then done to its batches, on all cores.
  std::optional<Transform> then;
};

// What a step comes to. A transform runs on all cores, a batch at a time.
using Operator = std::variant<Transform, InOrder>;

inline TypePtr TypeOf(const Operator& any) {
  return std::visit([](const auto& held) { return held.type; }, any);
}

class Step;
using StepPtr = std::shared_ptr<const Step>;

// Every default is the safe answer, which keeps work from being pushed past the step.
class Step {
 public:
  Step(TypePtr input, TypePtr output) : input_(std::move(input)), output_(std::move(output)) {}
  virtual ~Step() = default;

  // Row types, with every field that would be there without pushdown.
  const TypePtr& input() const { return input_; }
  const TypePtr& output() const { return output_; }

  // One line for `explain`.
  virtual std::string Describe() const = 0;

  // Those of its further inputs that Lower has lowered, each with its name for `explain`.
  virtual std::vector<std::pair<std::string, SubplanPtr>> OtherInputs(
      [[maybe_unused]] const FieldSet& wanted) const {
    return {};
  }

  // The fields of the input that it takes to give the `wanted` fields of the output.
  virtual FieldSet Needs([[maybe_unused]] const FieldSet& wanted) const { return FieldSet::All(); }

  // The steps that it is made of, which are lowered before it.
  virtual std::vector<StepPtr> parts() const { return {}; }

  // `given` is the input with only the fields that Needs named. The result must have those that
  // are wanted. It may have others, and any order: the caller trims it to the output.
  // A Transform with no function leaves the batches as they are.
  virtual Result<Operator> Lower(const TypePtr& given, const FieldSet& wanted) const = 0;

  // The field of the input whose values a field of the output holds, provided that its type and
  // the lists around it are unchanged, which SourceOf checks.
  virtual std::optional<Names> Origin([[maybe_unused]] const Names& path) const {
    return std::nullopt;
  }
  std::optional<Names> SourceOf(const Names& path) const;

  // Whether there is one output row for each input row, in the same order.
  virtual bool keeps_rows() const { return false; }
  // Whether what becomes of a row depends on that row alone.
  virtual bool row_by_row() const { return false; }

  // Whether filtering the input gives what filtering the output does, for a condition whose
  // columns all have an origin.
  virtual bool Passes([[maybe_unused]] const Expr& condition) const { return row_by_row(); }
  // The same condition on the input, if it passes and its columns have their sources there.
  std::optional<Expr> Before(const Expr& condition) const;

  // The step for when only the first `rows` of its output are used. Null if that saves nothing.
  virtual StepPtr ForFirst([[maybe_unused]] int64_t rows) const { return nullptr; }

  // The rows of the output for so many of the input, if that is all it takes to know.
  virtual std::optional<int64_t> CountAfter(int64_t rows) const {
    return keeps_rows() ? std::optional(rows) : std::nullopt;
  }

  // For a step that keeps rows but is not row by row: the step for an input that lacks its first
  // `rows`. Null if it needs them.
  virtual StepPtr AfterSkipping([[maybe_unused]] int64_t rows) const { return nullptr; }

  // A condition on the input that holds for every row that gives an output row for which
  // `condition` holds. It spares rows where the condition itself cannot pass. May be null.
  virtual ExprPtr Implied([[maybe_unused]] const Expr& condition) const { return nullptr; }

  // The step for when rows that fail one of the conditions, none of which can raise an error, are
  // going to be dropped. Null if it has no other inputs.
  virtual StepPtr FilteringOthers([[maybe_unused]] const std::vector<Expr>& conditions) const {
    return nullptr;
  }

  // A call of mayJoin that each row of the input passes if it gives any row. May be null.
  virtual ExprPtr JoinKeys() const { return nullptr; }
  // Whether such a call may pass it. Which rows a scan drops for one depends on the threads, so the
  // step must make each row from one row of its input, and fail on none.
  virtual bool passes_join_keys() const { return false; }

  // Whether fewer rows of an input can give rows that were not there, as unmatched ones of a join.
  virtual bool may_add_rows() const { return false; }

  // The schema metadata of the output, less what other programs wrote that is no longer true.
  virtual Metadata MetadataAfter(const Metadata& metadata) const;

 private:
  TypePtr input_, output_;
};

// A step whose output has a row for each row of its input, made from that row.
class ColumnStep : public Step {
 public:
  using Step::Step;
  bool keeps_rows() const final { return true; }
  bool row_by_row() const final { return true; }
};

// What a step does with the codes of strings. See nested/codes.h.
enum class CodeUse { kPasses, kHashes, kLoses };

// One of these at namespace scope makes an `op` known.
struct StepKind {
  using Binder = Result<StepPtr> (*)(const StepSpec& spec, const TypePtr& input);
  StepKind(const char* op, Binder bind, CodeUse codes = CodeUse::kPasses);
};

// Fails for an unknown path or a type that the step cannot take.
Result<StepPtr> Bind(const StepSpec& spec, const TypePtr& input);
Result<std::vector<StepPtr>> Bind(const std::vector<StepSpec>& specs, TypePtr input);

// Whether the source's strings will be compared or hashed, by a step or else after the last, with
// their codes.
bool CodesPay(const std::vector<StepSpec>& specs, bool are_hashed_at_end);

// For PatternUse: the step's name, unless it is told to keep what it cannot look into.
inline std::optional<std::string> Redacting(const StepSpec& spec) {
  return spec["keepOpaque"].IfGiven<bool>().value_or(false) ? std::nullopt : std::optional(spec.op);
}

// For Describe.
std::string Spelled(const Expr& expr);
std::string Spelled(const Names& path);
std::string Spelled(const std::vector<Names>& paths);

}  // namespace nested_arrow
