#include "nested/cast.h"

#include "metadata/foreign.h"
#include "nested/stated_types.h"
#include "plan/step.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

class CastStep final : public ColumnStep {
 public:
  CastStep(TypePtr input, const arrow::Schema& target)
      : ColumnStep(std::move(input), RowType(target)),
        metadata_(target.HasMetadata() ? target.metadata() : nullptr) {}

  std::string Describe() const override { return "cast to " + DescribeType(*output()); }
  std::optional<Names> Origin(const Names& path) const override { return path; }

  FieldSet Needs(const FieldSet& wanted) const override {
    return wanted.Matching(*output(), *input());
  }

  Result<Operator> Lower(const TypePtr& given, const FieldSet& wanted) const override {
    // Streamed rows were built with their stated types, and must keep the fields that come late.
    if (input()->Equals(*output(), /*check_metadata=*/true)) return Transform{given};
    // A field that changes its kind, as a map to a list, can be converted only as a whole.
    FieldSet converted = wanted;
    converted.Add(Needs(wanted));
    return PrepareCast(given, converted.In(*output(), *output()).Apply(output()));
  }

  Metadata MetadataAfter(const Metadata& metadata) const override {
    const Metadata still_true = Step::MetadataAfter(metadata);
    return metadata_ ? WithoutInheritedFaults(metadata_, metadata, still_true) : still_true;
  }

 private:
  Metadata metadata_;
};

const StepKind kCast("cast", [](const StepSpec& spec, const TypePtr& input) -> Result<StepPtr> {
  const auto schema = spec["schema"].As<SchemaPtr>();
  if (spec["refuseUnknown"].As<bool>()) {
    ARROW_RETURN_NOT_OK(CheckFieldsAreKnown(*input, *RowType(*schema)));
  }
  return std::make_shared<CastStep>(input, *schema);
});

const StepKind kCastPaths("castPaths",
                          [](const StepSpec& spec, const TypePtr& input) -> Result<StepPtr> {
                            const FieldVector stated = spec["types"].As<SchemaPtr>()->fields();
                            ARROW_ASSIGN_OR_RAISE(const auto schema,
                                                  WithStatedTypes(arrow::schema(input->fields()),
                                                                  stated, AbsentPath::kRefuse));
                            return std::make_shared<CastStep>(input, *schema);
                          });

}  // namespace
}  // namespace nested_arrow
