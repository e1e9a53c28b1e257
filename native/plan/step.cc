#include "plan/step.h"

#include "base/text.h"
#include "expr/expr.h"
#include "metadata/foreign.h"
#include "plan/steps/column_chain.h"

namespace nested_arrow {
namespace {

struct KnownStep {
  StepKind::Binder bind;
  CodeUse codes;
};

std::map<std::string, KnownStep>& KnownSteps() {
  static auto* const known = new std::map<std::string, KnownStep>;
  return *known;
}

// Such a condition is tested once for each code.
bool ComparesText(const StepSpec& spec) {
  const auto is_text = [](const Expr& part) {
    return part.is_literal() && Contains(*part.literal->type, Type::STRING);
  };
  const Argument given = spec["condition"];
  const ExprPtr* condition = std::get_if<ExprPtr>(&given.value);
  return condition && (*condition)->Has(is_text);
}

}  // namespace

std::optional<Names> Step::SourceOf(const Names& path) const {
  auto origin = Origin(path);
  return origin && IsSameField(*output_, path, *input_, *origin) ? origin : std::nullopt;
}

std::optional<Expr> Step::Before(const Expr& condition) const {
  if (!Passes(condition)) return std::nullopt;
  return RewriteColumns(condition, [&](const Names& path) { return SourceOf(path); });
}

Metadata Step::MetadataAfter(const Metadata& metadata) const {
  if (!HasForeignKeys(metadata)) return metadata;
  std::vector<ColumnOrigin> columns;
  for (const auto& field : output_->fields()) {
    const auto source = SourceOf({field->name()});
    const bool was_column = source && source->size() == 1;
    columns.push_back({field->name(), was_column ? std::optional(source->front()) : std::nullopt});
  }
  return ForColumns(keeps_rows() ? metadata : ForOtherRows(metadata), columns);
}

StepKind::StepKind(const char* op, Binder bind, CodeUse codes) { KnownSteps()[op] = {bind, codes}; }

bool CodesPay(const std::vector<StepSpec>& specs, bool are_hashed_at_end) {
  for (const StepSpec& spec : specs) {
    if (ComparesText(spec)) return true;
    const auto found = KnownSteps().find(spec.op);
    if (found != KnownSteps().end() && found->second.codes != CodeUse::kPasses)
      return found->second.codes == CodeUse::kHashes;
  }
  return are_hashed_at_end;
}

Result<StepPtr> Bind(const StepSpec& spec, const TypePtr& input) {
  const auto found = KnownSteps().find(spec.op);
  if (found == KnownSteps().end()) {
    return Status::NotImplemented("this version of nested-arrow has no step ", Quoted(spec.op));
  }
  try {
    return found->second.bind(spec, input);
  } catch (const std::invalid_argument& error) {
    return Status::Invalid("in the step ", Quoted(spec.op), ", ", error.what());
  }
}

Result<std::vector<StepPtr>> Bind(const std::vector<StepSpec>& specs, TypePtr input) {
  std::vector<StepPtr> steps;
  for (std::span rest(specs); !rest.empty(); input = steps.back()->output()) {
    ARROW_ASSIGN_OR_RAISE(steps.emplace_back(), BindColumnChain(rest, input));
    if (steps.back()) continue;
    ARROW_ASSIGN_OR_RAISE(steps.back(), Bind(rest[0], input));
    rest = rest.subspan(1);
  }
  return steps;
}

std::string Spelled(const Expr& expr) { return Printable(ToString(expr), 2000); }

std::string Spelled(const Names& path) { return Printable(Path{path}.ToString()); }

std::string Spelled(const std::vector<Names>& paths) {
  constexpr size_t kMostShown = 100;
  std::string text;
  for (size_t i = 0; i < std::min(paths.size(), kMostShown); ++i) {
    text += (i ? ", " : "") + Spelled(paths[i]);
  }
  if (paths.size() > kMostShown) {
    text += " and " + std::to_string(paths.size() - kMostShown) + " more";
  }
  return paths.empty() ? "no columns" : text;
}

}  // namespace nested_arrow
