// select and drop. Each is nothing but its output type, to which the caller trims the rows.
#include "base/text.h"
#include "nested/field_edits.h"
#include "nested/patterns.h"
#include "plan/step.h"

namespace nested_arrow {
namespace {

class Narrowing final : public ColumnStep {
 public:
  Narrowing(TypePtr input, TypePtr output, std::string op, std::vector<Names> paths)
      : ColumnStep(std::move(input), std::move(output)),
        op_(std::move(op)),
        paths_(std::move(paths)) {}

  bool passes_join_keys() const override { return true; }

  std::string Describe() const override { return op_ + " " + Spelled(paths_); }
  std::optional<Names> Origin(const Names& path) const override { return path; }

  FieldSet Needs(const FieldSet& wanted) const override {
    return wanted.Matching(*output(), *input());
  }

  Result<Operator> Lower(const TypePtr& given, const FieldSet&) const override {
    return Transform{given};
  }

 private:
  std::string op_;
  std::vector<Names> paths_;
};

Result<StepPtr> BindSelect(const StepSpec& spec, const TypePtr& input) {
  ARROW_ASSIGN_OR_RAISE(const auto paths, ExpandPatterns(*input, spec["paths"].ListOf<Path>()));
  ARROW_ASSIGN_OR_RAISE(auto projection, Projection::Make(*input, paths));
  std::vector<Names> spelled;
  for (const Path& path : paths) spelled.push_back(path.names);
  return std::make_shared<Narrowing>(input, projection.Apply(input), spec.op, std::move(spelled));
}

Result<StepPtr> BindDrop(const StepSpec& spec, const TypePtr& input) {
  FieldEdits edits;
  std::vector<Names> spelled;
  ARROW_ASSIGN_OR_RAISE(const auto paths, ExpandPatterns(*input, spec["paths"].ListOf<Path>(),
                                                         {.redacts = Redacting(spec)}));
  for (const Path& path : paths) {
    ARROW_ASSIGN_OR_RAISE(auto indices, ResolvePath(*input, path));
    if (IsPartOfMapEntry(*input, indices)) {
      return Status::TypeError("cannot drop ", Quoted(path.ToString()),
                               ": a map needs its keys and its values; drop the whole map");
    }
    for (size_t depth = 1; depth + 2 < indices.size(); ++depth) {
      if (FieldAt(*input, std::span(indices).first(depth))->type()->id() != Type::MAP ||
          indices[depth + 1] != 0)
        continue;
      return Status::TypeError(
          "cannot drop ", Quoted(path.ToString()),
          ": it is a part of a map's keys; drop the whole map, or explode it first");
    }
    edits.Remove(indices);
    spelled.push_back(path.names);
  }
  ARROW_ASSIGN_OR_RAISE(auto output, edits.Apply(input));
  return std::make_shared<Narrowing>(input, std::move(output), spec.op, std::move(spelled));
}

const StepKind kSelect("select", BindSelect), kDrop("drop", BindDrop);

}  // namespace
}  // namespace nested_arrow
