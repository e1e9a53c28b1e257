#include "rows/distinct.h"

#include "base/text.h"
#include "nested/structs.h"
#include "plan/steps/keys.h"

namespace nested_arrow {
namespace {

class DistinctStep final : public Step {
 public:
  // With no `on`, the key is the whole row.
  DistinctStep(const TypePtr& type, std::optional<std::vector<Expr>> on, bool keep_last)
      : Step(type, type), on_(std::move(on)), keep_last_(keep_last) {}

  std::string Describe() const override {
    return "distinct" + (on_ ? " on " + Spelled(*on_) : "") +
           (keep_last_ ? ", keeping the last" : "");
  }

  FieldSet Needs(const FieldSet& wanted) const override {
    return on_ ? WithColumnsOf(*on_, wanted) : FieldSet::All();
  }
  std::optional<Names> Origin(const Names& path) const override { return path; }

  bool Passes(const Expr& condition) const override {
    return on_ ? IsOnKeys(condition, *on_, *input()) : TreatsEqualKeysAlike(condition, *input());
  }

  Result<Operator> Lower(const TypePtr& given, const FieldSet& wanted) const override {
    const KeptFields kept(given, wanted, *output());
    Deduplication how{given, FlattenStruct, kept, kept.type, keep_last_};
    if (on_) ARROW_RETURN_NOT_OK(PrepareKeys(given, *on_).Value(&how.keys));
    return OnAllRows(kept.type, [how](Pull input, const Workspace& workspace) {
      return DistinctRows(std::move(input), how, workspace);
    });
  }

 private:
  std::optional<std::vector<Expr>> on_;
  bool keep_last_;
};

Result<StepPtr> BindDistinct(const StepSpec& spec, const TypePtr& input) {
  std::optional<std::vector<Expr>> on;
  if (spec["on"].IfGiven<Argument::List>()) {
    ARROW_ASSIGN_OR_RAISE(on, ResolveKeys(ExprsOf(spec["on"]), input, "distinct"));
  } else {
    for (const FieldPtr& field : input->fields()) {
      ARROW_RETURN_NOT_OK(CheckKeyType(*field->type(), Quoted(field->name()), "distinct"));
    }
  }
  return std::make_shared<DistinctStep>(input, std::move(on), spec["keepLast"].As<bool>());
}

const StepKind kDistinct("distinct", BindDistinct, CodeUse::kHashes);

}  // namespace
}  // namespace nested_arrow
